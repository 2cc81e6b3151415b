"""Plain HTTP routes that the page's scripts use. They are not a public interface."""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import replace

from flask import Blueprint, Response, abort, jsonify, request, send_file
from plotly.io.json import to_json_plotly
from werkzeug.exceptions import RequestEntityTooLarge

from tmdash.errors import TmdashError
from tmdash.figures.parts import PARTS
from tmdash.figures.printing import PIXEL_RATIO, Size
from tmdash.web.config import READ_ONLY, Config
from tmdash.web.jobs.leases import Lease
from tmdash.web.page.frame import PANEL_SLOTS
from tmdash.web.page.link_check import checked_models, checked_state
from tmdash.web.page.pictures import printed_charts
from tmdash.web.page.state import State
from tmdash.web.page.terms import Page, Screen
from tmdash.web.report import Report
from tmdash.web.ui.components import target
from tmdash.web.ui.flow_controls import moment_changes
from tmdash.web.ui.heatmaps import part_view
from tmdash.web.views import VIEWS
from tmdash.wording import rate
from tmdash.workspace.reports.exports import MATRICES, csv_blocks, write_npz
from tmdash.workspace.storage.uploads import MOST_BYTES, MOST_FILES
from tmdash.workspace.workspace import Workspace

# The form around each file takes a few hundred bytes.
MOST_REQUEST_BYTES = MOST_BYTES + 500 * MOST_FILES
LONGEST_FILE_NAME = 120


def routes(config: Config, workspace: Workspace) -> Blueprint:
    blueprint = Blueprint("tmdash", __name__)

    def asked_page(needs_study: bool = True) -> Page:
        state, _ = State.from_query(request.args["state"])
        catalogue = workspace.catalogue
        page = Page(config, workspace, catalogue.listing(), catalogue.entry(state.week or ""), state)
        # A file must not silently hold another model's parts than it was asked for.
        problems: list[str] = []
        page = replace(page, state=checked_models(page, problems))
        if problems:
            raise TmdashError(problems[0])
        if needs_study and page.entry.connected:
            _catch_up(page, may_wait=request.endpoint != "tmdash.cell")
        return replace(page, state=checked_state(page, [])) if needs_study else page

    @blueprint.errorhandler(TmdashError)
    def explain(error: TmdashError) -> Response:
        return Response(str(error), 404, mimetype="text/plain")

    @blueprint.get("/_cell")
    def cell() -> Response:
        page, part = asked_page(), request.args["part"]
        columns, rows, across, down = (
            request.args.get(name, math.nan, float) for name in ("columns", "rows", "across", "down")
        )
        own = next((view.heatmaps[part] for view in VIEWS if part in view.heatmaps), None)
        if not (own or part in PARTS) or not math.isfinite(columns + rows + across + down):
            abort(400)
        shown = own(page) if own else part_view(page, part)
        heatmap = shown.heatmap(int(columns), int(rows))
        interval, flow = heatmap.cell_at(across, down)
        matrix = shown.study.matrix
        return jsonify(
            flow=matrix.flows[flow],
            time=page.clock.stamp(matrix.times[interval]),
            value=f"{PARTS[shown.name].title}: {rate(heatmap.values[interval, flow], matrix.unit)}"
            + (", the largest at this spot" if heatmap.pooled else ""),
            link=target("/flows", flow=flow + 1, **moment_changes(page, interval)),
        )

    @blueprint.get("/_print")
    def figure_for_print() -> Response:
        """A chart of the page, built anew and dressed for a file, which the browser then draws."""
        asked = request.args
        view = next((view for view in VIEWS if view.path == asked["path"]), None) or abort(404)
        try:
            screen = Screen(paper=Size.of(asked["size"]))
        except TmdashError as error:
            return Response(str(error), 400, mimetype="text/plain")
        page = replace(asked_page(view.needs_study), screen=screen)
        panel = dict(zip(PANEL_SLOTS, view.panels(page), strict=False)).get(asked["slot"]) or abort(404)
        figure = dict(printed_charts(page, view, panel)).get(asked["title"]) or abort(404)
        name = re.sub(r"[\W_]+", "-", "{week} {title}".format(**figure["layout"]["meta"]))
        answer = {"figure": figure, "filename": name[:LONGEST_FILE_NAME], "ratio": PIXEL_RATIO}
        return Response(to_json_plotly(answer), mimetype="application/json")

    @blueprint.get("/_table/<name>")
    def table(name: str) -> Response:
        view = next((view for view in VIEWS if name in view.tables), None) or abort(404)
        page = asked_page(view.needs_study)
        return _attachment(view.tables[name](page).as_csv(), page, f"{name}.csv")

    @blueprint.get("/_export/<name>")
    def export(name: str) -> Response:
        page, part = asked_page(), name.removesuffix(".csv")
        zone = workspace.dataset(page.entry.dataset).zone()
        if name == "decomposition.npz":
            buffer = io.BytesIO()
            write_npz(buffer, page.study, page.entry.id, zone)
            return _attachment(buffer.getvalue(), page, name)
        if part not in MATRICES:
            abort(404)
        return _attachment(csv_blocks(page.study, page.entry.id, part, zone), page, f"{part}.csv")

    @blueprint.get("/_report/<token>")
    def report(token: str) -> Response:
        """One that a job has made."""
        made = Report.kept(workspace.store, token)
        content = io.BytesIO(made.html.encode(errors="replace"))
        return send_file(content, as_attachment=True, download_name=made.file_name)

    @blueprint.post("/_upload")
    def upload() -> Response:
        if config.read_only:
            return Response(READ_ONLY, 403, mimetype="text/plain")
        request.max_content_length, request.max_form_parts = MOST_REQUEST_BYTES, MOST_FILES
        try:
            files = [(file.filename or "", file.stream) for file in request.files.getlist("files")]
        except RequestEntityTooLarge:
            limit = f"The page takes up to {MOST_BYTES / 1e6:g} MB or {MOST_FILES} files at once."
            return Response(limit, 413, mimetype="text/plain")
        return Response(workspace.uploads.receive(files or abort(400)), mimetype="text/plain")

    @blueprint.post("/_leave")
    def leave() -> Response:
        """A page that closes gives up its job."""
        Lease(workspace.store, request.args["ticket"]).end()
        return Response(status=204)

    return blueprint


def _catch_up(page: Page, may_wait: bool) -> None:
    """New readings may have come since the page was drawn. A file waits for them, and a tooltip does not."""
    workspace = page.workspace
    for result in (workspace.study(page.entry, page.state.settings), workspace.steady(page.entry)):
        if may_wait:
            result.get(turn=lambda: workspace.store.turn(lambda: None))
        elif result.cached() is None:
            abort(jsonify(None))


def _attachment(content: bytes | Iterator[bytes], page: Page, name: str) -> Response:
    week = re.sub(r"\W+", "-", page.entry.id) + ("-synthetic" if page.entry.synthetic else "")
    response = send_file(io.BytesIO(), as_attachment=True, download_name=f"{week}-{name}", conditional=False)
    response.response = [content] if isinstance(content, bytes) else content
    del response.headers["Content-Length"]
    return response
