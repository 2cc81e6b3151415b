"""The routes that write, remove and export notes. They are not a public interface."""

import io
from collections.abc import Callable

from flask import Blueprint, Response, abort, request, send_file
from pydantic import ValidationError
from werkzeug.exceptions import RequestEntityTooLarge

from tmdash.errors import TmdashError
from tmdash.web.config import READ_ONLY, Config
from tmdash.web.page.note_form import NoteForm
from tmdash.web.page.state import State
from tmdash.workspace.reports.notes import notes_csv, notes_json
from tmdash.workspace.storage.catalogue import Catalogue

MOST_BYTES = 1_000_000
EXPORTS = {"csv": notes_csv, "json": notes_json}


def note_routes(config: Config, catalogue: Catalogue) -> Blueprint:
    blueprint = Blueprint("notes", __name__)

    def with_form(change: Callable[[NoteForm], object]) -> Response:
        if config.read_only:
            return Response(READ_ONLY, 403, mimetype="text/plain")
        request.max_content_length = MOST_BYTES
        try:
            change(NoteForm.model_validate_json(request.get_data()))
        except RequestEntityTooLarge:
            raise TmdashError("The note is too long. Shorten its text, or name fewer flows.") from None
        except ValidationError as error:
            raise TmdashError(f"The note cannot be read: {error.errors()[0]['msg']}.") from None
        return Response(status=204)

    @blueprint.errorhandler(TmdashError)
    def explain(error: TmdashError) -> Response:
        return Response(str(error), 400, mimetype="text/plain")

    @blueprint.post("/_notes/save")
    def save() -> Response:
        def store(form: NoteForm) -> None:
            dataset = catalogue.dataset(form.dataset)
            (dataset.change_note if form.id else dataset.add_note)(form.note())

        return with_form(store)

    @blueprint.post("/_notes/remove")
    def remove() -> Response:
        return with_form(lambda form: catalogue.dataset(form.dataset).remove_notes([form.id]))

    @blueprint.get("/_notes/export.<kind>")
    def export(kind: str) -> Response:
        name = catalogue.entry(State.from_query(request.args["state"])[0].week or "").dataset
        content = (EXPORTS.get(kind) or abort(404))(catalogue.dataset(name).notes())
        return send_file(io.BytesIO(content), as_attachment=True, download_name=f"{name}-notes.{kind}")

    return blueprint
