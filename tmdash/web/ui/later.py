"""A card at the foot of the first screen, which the page does not wait for. See assets/later.js."""

from dash.development.base_component import Component

from tmdash.web.page.terms import Children


class Later(Component):
    """An empty card of this height keeps its room until the rest of the page is shown."""

    _namespace, _type = "tmdash", "Later"

    def __init__(self, children: Children, height: int) -> None:
        self._prop_names, self._valid_wildcard_attributes = ["children", "height"], []
        super().__init__(children=children, height=height)  # type: ignore[no-untyped-call]
