"""Plain HTTP routes that the page's scripts use. They are not a public interface."""

import math

from flask import Blueprint, Response, abort, jsonify, request

from tmdash.errors import TmdashError
from tmdash.web.heatmaps import PARTS, heatmap_of
from tmdash.web.state import State
from tmdash.wording import moment, rate
from tmdash.workspace.study import Study
from tmdash.workspace.workspace import Workspace


def routes(workspace: Workspace) -> Blueprint:
    blueprint = Blueprint("tmdash", __name__)

    def studied() -> tuple[Study, State]:
        state, _ = State.from_query(request.args["state"])
        study = workspace.cached_study(workspace.catalogue.entry(state.week or ""), state.settings)
        if study is None:
            raise TmdashError(f"{state.week} is no longer in the cache. Reload the page.")
        return study, state

    @blueprint.errorhandler(TmdashError)
    def explain(error: TmdashError) -> Response:
        return Response(str(error), 404, mimetype="text/plain")

    @blueprint.get("/_cell")
    def cell() -> Response:
        study, state = studied()
        part = request.args["part"]
        columns, rows, across, down = (
            request.args.get(name, math.nan, float) for name in ("columns", "rows", "across", "down")
        )
        if part not in PARTS or not math.isfinite(columns + rows + across + down):
            abort(400)
        heatmap = heatmap_of(study, state, part, int(columns), int(rows))
        interval, flow = heatmap.cell_at(across, down)
        matrix = study.matrix
        return jsonify(
            flow=matrix.flows[flow],
            time=f"{moment(matrix.times[interval])} UTC",
            value=f"{PARTS[part].title}: {rate(heatmap.values[interval, flow], matrix.unit)}",
        )

    return blueprint
