"""The app factory: it connects the browser's requests to `render` and to the background jobs."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, no_update

from tmdash.web.config import Config
from tmdash.web.http.guards import guard
from tmdash.web.http.notes import note_routes
from tmdash.web.http.routes import routes
from tmdash.web.http.shell import RENDERER, index_string, register_media_types
from tmdash.web.jobs.ahead import WorkAhead
from tmdash.web.jobs.managers import BrokerManager, LocalManager, Supervision
from tmdash.web.jobs.tasks import Outcome, run_job
from tmdash.web.live.freshness import freshness_route
from tmdash.web.page import frame
from tmdash.web.page.markup import for_browser
from tmdash.web.page.render import render
from tmdash.web.page.terms import Job
from tmdash.workspace.storage.folder import checkout_root
from tmdash.workspace.workspace import Workspace

POLL_MILLISECONDS = dict.fromkeys(frame.LANES, 200) | {"compute": 50}
SLOTS = [*frame.FRAME_SLOTS, *frame.PANEL_SLOTS]


def create_app(config: Config, manager: Supervision | None = None) -> Dash:
    workspace = config.open_workspace()
    assets = (checkout_root() or Path(__file__).parents[1]) / "assets"
    register_media_types()
    app = Dash(
        __name__,
        assets_folder=str(assets),
        index_string=index_string(assets, config),
        title="tmdash",
        update_title=None,
        compress=True,
        suppress_callback_exceptions=True,
        url_base_pathname=config.prefix,
        background_callback_manager=manager
        or (BrokerManager if config.broker else LocalManager)(config, workspace.store),
        shared_storage=None,
        enable_mcp=False,
    )
    app.renderer = RENDERER
    app.server.config.update(COMPRESS_LEVEL=1, COMPRESS_ZSTD_LEVEL=1)
    app.layout = frame.layout()
    app.server.register_blueprint(routes(config, workspace), url_prefix=config.prefix)
    app.server.register_blueprint(freshness_route(workspace.catalogue), url_prefix=config.prefix)
    app.server.register_blueprint(note_routes(config, workspace.catalogue), url_prefix=config.prefix)
    _connect_page(app, config, workspace)
    for lane in frame.LANES:
        _connect_lane(app, config, lane)
    guard(app, config)
    return app


def _in_browser(app: Dash, function: str, *dependencies: Any, **options: Any) -> None:
    app.clientside_callback(ClientsideFunction("tmdash", function), *dependencies, **options)


def _connect_page(app: Dash, config: Config, workspace: Workspace) -> None:
    work_ahead = WorkAhead(config, workspace)
    _in_browser(app, "firstRequest", Output("request", "data"), Input("panels", "id"))
    _in_browser(
        app,
        "controlChanged",
        Input({"parameter": ALL}, "value"),
        State("page", "data"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output("page", "data"),
        *[Output(slot, "children") for slot in SLOTS],
        Input("request", "data"),
        State("page", "data"),
        prevent_initial_call=True,
    )
    def show(request: dict[str, Any], page: dict[str, Any] | None) -> list[Any]:
        rendering = render(config, workspace, request, page["keys"] if page else {}, page)
        if rendering.page["job"]:
            work_ahead.give_way()
        else:
            work_ahead.follow(rendering.ahead)
        slots = {slot: for_browser(children) for slot, children in rendering.slots.items()}
        return [rendering.page, *[slots.get(slot, no_update) for slot in SLOTS]]


def _connect_lane(app: Dash, config: Config, lane: str) -> None:
    @app.callback(
        Output(f"{lane}-result", "data"),
        Input(f"{lane}-job", "data"),
        background=True,
        progress=[Output(f"{lane}-progress", "data")],
        cancel=[Input(f"{lane}-cancel", "data")],
        interval=POLL_MILLISECONDS[lane],
        prevent_initial_call=True,
    )
    def work(set_progress: Callable[[list[Any]], None], job: Job) -> Outcome:
        return run_job(config, job, set_progress)

    _in_browser(app, "jobProgressed", Input(f"{lane}-progress", "data"), prevent_initial_call=True)
