from dash import dcc, html

from tmdash.web.config import Config
from tmdash.web.page.markup import for_browser
from tmdash.web.page.render import render


def test_plain_html_is_folded_and_controls_stay_components():
    table = html.Table(html.Tr([html.Td("<b>", className="text"), html.Td(2)]))
    folded, named, box = for_browser(html.Div([table, html.P(id="p"), dcc.Input(value="x")]))["props"][
        "children"
    ]
    row = ["tr", {}, ["td", {"className": "text"}, "<b>"], ["td", {}, 2]]
    assert folded == {"namespace": "tmdash", "type": "Markup", "props": {"element": ["table", {}, row]}}
    assert (named["type"], named["props"]) == ("P", {"id": "p"})
    assert (box["type"], box["props"]) == ("Input", {"value": "x"})


def test_the_frame_is_sent_again_only_where_it_changes(workspace):
    def answer(query, shown):
        request = {"serial": 1, "path": "/", "query": query, "theme": "light", "width": 1440, "height": 900}
        return render(Config(workspace.folder), workspace, request, shown)

    shown = answer("week=demo/backbone-1", {}).page["keys"]
    assert list(answer("week=demo/backbone-2", shown).slots) == ["picker"]
    assert list(answer("week=demo/backbone-1&lam=2", shown).slots) == ["settings"]
