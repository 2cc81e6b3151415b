"""How traffic maps to colour. Everything is measured on the week without its anomalies."""

from dataclasses import dataclass

import numpy as np

from tmdash.arrays import Floats, Ints
from tmdash.wording import with_prefix

MOST_DECADES = 6


@dataclass(frozen=True, eq=False)
class Scale:
    """Maps values to 0..1, or to −1..1 when signed. Values past the ends keep their order."""

    top: Floats
    """For each flow, the value that gets the last colour."""
    signed: bool
    decades: int = 0
    multiple: float = 0
    """On a scale per flow, `top` as a multiple of the flow's usual level."""

    @classmethod
    def of(cls, level: Floats, mode: str, signed: bool, multiple: float) -> "Scale":
        """`level` is each flow's usual one."""
        if mode == "flow":
            return cls(level * multiple, signed, multiple=multiple)
        if mode == "absolute":
            top = float(f"{level.max() * (1 if signed else 1.5):.1g}")
            return cls(np.full_like(level, top), signed)
        top = 10 ** np.ceil(np.log10(2 * level.max()))
        decades = int(np.clip(np.ceil(np.log10(top / np.quantile(level, 0.05))), 2, MOST_DECADES))
        return cls(np.full_like(level, top), signed, decades)

    def position(self, values: Floats, flows: Ints) -> Floats:
        linear: Floats = values / self.top[flows]
        if not self.signed:
            linear = np.maximum(linear, 0)
        if not self.decades:
            return linear
        logarithmic: Floats = np.log10(np.maximum(np.abs(linear), 10.0**-self.decades)) / self.decades + 1
        return np.copysign(logarithmic, linear)

    def ticks(self) -> dict[float, str]:
        if self.multiple and not self.signed:
            return {0: "0", 1 / self.multiple: "1×", 2 / self.multiple: "2×"}
        top = float(self.top[0])
        if self.multiple:
            upper = {0.5: f"{self.multiple / 2:g}×", 1.0: f"{self.multiple:g}×"}
        elif self.decades:
            steps = range(0, self.decades, 2 if self.decades > 3 else 1)
            upper = {1 - step / self.decades: with_prefix(top / 10**step) for step in steps}
        else:
            upper = {0.5: with_prefix(top / 2), 1.0: with_prefix(top)}
        upper = {place: label.replace(" ", "") for place, label in upper.items()}
        lower = {-place: f"−{label}" for place, label in upper.items()} if self.signed else {}
        return {**lower, 0: "0", **upper}
