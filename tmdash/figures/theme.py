"""The colours of figures, and the one plotly template. assets/style.css has the page's own."""

from dataclasses import dataclass
from typing import Any

FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif"


@dataclass(frozen=True)
class Theme:
    """The parts' colours come from Okabe and Ito's palette for colour-blind readers."""

    name: str
    surface: str
    text: str
    muted: str
    grid: str
    x: str
    a: str
    n: str
    pca: str
    other: str
    """Another flow or week, for comparison."""
    mark: str
    note: str
    gap: str
    band: str
    x_ramp: tuple[str, ...]
    a_ramp: tuple[str, ...]
    e_ramp: tuple[str, ...]
    n_ramp: tuple[str, ...]
    calm_links: tuple[str, ...]
    busy_links: tuple[str, ...]
    """Cool up to half of a link's capacity, and warm from there. Within each, lightness tells the steps."""

    @property
    def e(self) -> str:
        return self.text

    @property
    def template(self) -> dict[str, Any]:
        axis = {
            "gridcolor": self.grid,
            "linecolor": self.grid,
            "zerolinecolor": self.grid,
            # Measuring each label for overflow takes a fifth of a redraw.
            "ticklabeloverflow": "allow",
            "tickfont": {"color": self.muted, "size": 11},
            "title": {"font": {"color": self.muted, "size": 11}},
        }
        return {
            "layout": {
                "font": {"family": FONT, "size": 12, "color": self.text},
                "paper_bgcolor": self.surface,
                "plot_bgcolor": self.surface,
                "xaxis": axis,
                "yaxis": axis | {"ticklabelstandoff": 4},
                "hoverlabel": {
                    "bgcolor": self.surface,
                    "bordercolor": self.muted,
                    "font": {"color": self.text, "family": FONT, "size": 12},
                },
                "legend": {
                    "orientation": "h",
                    "tracegroupgap": 0,
                    "x": 0,
                    "y": 1,
                    "yanchor": "bottom",
                    "font": {"size": 11},
                    "bgcolor": "rgba(0,0,0,0)",
                },
                "annotationdefaults": {"showarrow": False, "font": {"size": 11, "color": self.muted}},
            }
        }


LIGHT = Theme(
    name="light",
    surface="#ffffff",
    text="#1c2128",
    muted="#59636e",
    grid="#e6e9ed",
    x="#0072b2",
    a="#d55e00",
    n="#009e73",
    pca="#a8489a",
    other="#b79a00",
    mark="#ffe9a8",
    note="#4b5fa8",
    gap="#efe6b4",
    band="rgba(213,94,0,0.13)",
    x_ramp=("#ffffff", "#c3dcee", "#62a8d4", "#0072b2", "#06304f"),
    a_ramp=("#ffffff", "#f9d3b6", "#ee9555", "#c45200", "#511f00"),
    e_ramp=("#7a1fa2", "#c48fdc", "#ffffff", "#939aa3", "#101418"),
    n_ramp=("#7a1fa2", "#c48fdc", "#ffffff", "#4fc2a0", "#00573f"),
    calm_links=("#bcd9e2", "#7cc8cf", "#3fa4cc", "#2672b6", "#283c8c"),
    busy_links=("#f5b623", "#ea6a0c", "#c2002f"),
)
DARK = Theme(
    name="dark",
    surface="#171b21",
    text="#e6eaef",
    muted="#9ba6b2",
    grid="#2a3039",
    x="#56b4e9",
    a="#f5813a",
    n="#25c296",
    pca="#de8fd0",
    other="#d9cc52",
    mark="#4a4122",
    note="#a3b1f0",
    gap="#45401f",
    band="rgba(245,129,58,0.17)",
    x_ramp=("#171b21", "#173f5e", "#1a72ab", "#56b4e9", "#dff2fd"),
    a_ramp=("#171b21", "#5a2c12", "#ad4f0c", "#f5934f", "#ffebdb"),
    e_ramp=("#d98cff", "#7b449c", "#171b21", "#78818c", "#ffffff"),
    n_ramp=("#d98cff", "#7b449c", "#171b21", "#12876a", "#7ff0cd"),
    calm_links=("#365166", "#26798c", "#2c9dc4", "#70c2f2", "#cbe7ff"),
    busy_links=("#ffd557", "#ff9130", "#ff2e5b"),
)
THEMES = {theme.name: theme for theme in (LIGHT, DARK)}
