"""The one form for notes: its HTML, and what its boxes hold. assets/notes.js fills it and sends it."""

from dataclasses import replace
from datetime import date, datetime
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict

from tmdash.clock import Clock, zone_called
from tmdash.errors import TmdashError
from tmdash.workspace.notes.note import Every, Note

# It stands outside Dash's part of the page, so no redraw can touch what is typed.
HTML = """<dialog id="note-dialog" aria-labelledby="note-title"><form novalidate>
<h2 id="note-title"></h2>
<input type="hidden" name="dataset"><input type="hidden" name="id"><input type="hidden" name="zone">
<label>What was it?<textarea name="text" rows="2" enterkeyhint="done" dir="auto" autofocus></textarea></label>
<label class="tick"><input type="checkbox" name="quiet"><span><b>Quiet: planned work or a holiday.</b>
Its events count as expected, and are not announced.</span></label>
<label class="half"><span>From (<span class="zone"></span>)</span>
<input name="start" autocomplete="off"></label>
<label class="half">Until<input name="end" autocomplete="off"></label>
<label class="half">On<select name="on"><option value="network">The whole network</option>
<option value="nodes">Nodes</option><option value="flows">Flows</option>
<option value="both">Nodes and flows</option></select></label>
<label class="half">Repeats<select name="every"><option value="">Never</option>
<option value="day">Every day</option><option value="week">Every week</option></select></label>
<label class="half last-day">Last day<input name="last_day" placeholder="none" autocomplete="off"></label>
<label class="nodes">Nodes, one on each line<textarea name="nodes" rows="1" spellcheck="false"
autocapitalize="off"></textarea></label>
<label class="flows">Flows, one on each line<textarea name="flows" rows="3" spellcheck="false"
autocapitalize="off"></textarea></label>
<p class="notice problem" role="alert"></p>
<div class="buttons"><button class="button primary" value="save">Save the note</button>
<button class="button" type="button" value="cancel">Cancel</button>
<button class="button" type="button" value="remove">Remove…</button></div>
</form></dialog>"""


class NoteForm(BaseModel):
    model_config = ConfigDict(extra="forbid")

    dataset: str
    id: str = ""
    """Empty for a new note."""
    text: str = ""
    start: str
    end: str
    zone: str = "UTC"
    """The clock on which the times are typed, and on which they repeat."""
    on: Literal["network", "nodes", "flows", "both"] = "network"
    nodes: str = ""
    flows: str = ""
    """A name on each line. They count only if `on` says so."""
    quiet: bool = False
    every: Every | Literal[""] = ""
    last_day: str = ""
    """It counts only if the note repeats."""

    @classmethod
    def of(cls, dataset: str, note: Note, clock: Clock) -> Self:
        """A repeating note stays on its own clock."""
        clock = note.clock if note.every else clock
        on_flows: Literal["flows", "both"] = "both" if note.nodes else "flows"
        return cls(
            dataset=dataset,
            id=note.id,
            text=note.text,
            start=as_typed(note.start, clock),
            end=as_typed(note.end, clock),
            zone=str(clock.zone),
            on=on_flows if note.flows else "nodes" if note.nodes else "network",
            nodes="\n".join(note.nodes),
            flows="\n".join(note.flows),
            quiet=note.quiet,
            every=note.every or "",
            last_day=str(note.last_day or ""),
        )

    def note(self) -> Note:
        times = self._time("From", self.start), self._time("Until", self.end)
        if times[1] <= times[0]:
            raise TmdashError("“Until” must be later than “From”.")
        flows, nodes = self._names("flows", self.flows), self._names("nodes", self.nodes)
        note = Note(self.text.strip(), *times, flows, nodes, self.quiet, self.every or None, self.zone)
        return replace(note, id=self.id or note.id, last_day=self._last_day())

    def _last_day(self) -> date | None:
        text = self.last_day.strip()
        try:
            return date.fromisoformat(text) if self.every and text else None
        except ValueError:
            raise TmdashError(f"“Last day” should be a date such as 2004-03-31, not “{text[:40]}”.") from None

    def _time(self, box: str, text: str) -> np.datetime64:
        zone = zone_called(self.zone)
        try:
            time = datetime.fromisoformat(text.strip())
            return np.datetime64(Clock(time.tzinfo or zone).instant(time), "s")
        except (ValueError, OverflowError):
            raise TmdashError(
                f"“{box}” should be a time such as 2004-03-01 14:00, not “{text[:40]}”."
            ) from None

    def _names(self, kind: str, lines: str) -> tuple[str, ...]:
        if self.on not in (kind, "both"):
            return ()
        if not (names := tuple(filter(None, map(str.strip, lines.split("\n"))))):
            raise TmdashError(f"Name the {kind} that the note is on, or choose the whole network.")
        return names


def as_typed(instant: np.datetime64, clock: Clock) -> str:
    """The hour that comes twice in autumn has its offset the second time."""
    local = clock.local(instant)
    shown = local if local.fold else local.replace(tzinfo=None)
    return shown.isoformat(" ", "seconds" if local.second else "minutes")
