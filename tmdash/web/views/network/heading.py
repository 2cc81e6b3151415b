"""The view's question, and its answer."""

from dash import html

from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import card, intro, link, target
from tmdash.web.views.network.scene import Scene
from tmdash.wording import count, percent, rate
from tmdash.workspace.network.loads import Busiest
from tmdash.workspace.network.remarks import failure_remark

QUESTION = "Which links carry it, and what if one fails?"


def finding(page: Page) -> Children:
    scene = Scene(page)
    sentences = [failure_remark(scene.week), busiest_link(scene)]
    if overloaded := int((scene.loads.utilisation(scene.at) > 1).sum()):
        sentences.append(
            f"In all, {count(overloaded, 'link')} {'is' if overloaded == 1 else 'are'} over capacity."
        )
    heading = intro(page, QUESTION, " ".join(filter(None, sentences)), of_settings=scene.is_baseline)
    return html.Div(heading, className="above-map")


def level(busiest: Busiest, unit: str) -> str:
    return rate(busiest.rate, unit) if busiest.utilisation is None else percent(busiest.utilisation)


def busiest_link(scene: Scene) -> str:
    page, loads = scene.page, scene.loads
    busiest = loads.busiest(scene.at)
    if not busiest or not busiest.rate:
        return f"No link has a known load {scene.when}."
    label, unit = scene.network.labels[busiest.link], page.matrix.unit
    text = f"{label} is the {'busiest' if busiest.utilisation is None else 'fullest'} link"
    if scene.is_baseline:
        text = f"With just the baseline, by {page.model.phrase}, {text}"
    if scene.at != "peak" or busiest.row is None:
        return f"{text} {scene.when}, with {level(busiest, unit)}."
    usual = loads.rates("p95")[busiest.link]
    p95 = (
        rate(usual, unit) if busiest.utilisation is None else percent(usual / loads.capacities[busiest.link])
    )
    return (
        f"{text}{' in view' * page.span.zoomed}: it reaches {level(busiest, unit)} on "
        f"{page.clock.stamp(loads.matrix.times[busiest.row])}, against a 95th percentile of {p95}."
    )


def without_network(page: Page) -> Children:
    dataset = page.entry.dataset
    # This raises the reason, if there is a network that cannot be read.
    page.workspace.dataset(dataset).network(page.entry)
    body = [
        html.P(
            [
                "List the links in a CSV file, and drop it on the ",
                link("Data view", target("/data")),
                ", or run ",
                html.Code(f"tmdash network {dataset} links.csv"),
                ". GraphML, node-link JSON and TOTEM's XML work too.",
            ]
        ),
        html.Pre("source,target,capacity,metric\nBerlin,Paris,100G,10\nParis,Madrid,10G,25"),
        html.P(
            "Name the nodes as the traffic does. Capacities and metrics may be left out. If your series are "
            "link counters, name each link's in a column called series."
        ),
        html.P(link("See a demo network", target(week="demo/backbone-1"), "button")),
    ]
    answer = f"{dataset} has no network yet, so its traffic cannot be put on links."
    return [intro(page, QUESTION, answer, of_settings=False), card("Add a network", body)]
