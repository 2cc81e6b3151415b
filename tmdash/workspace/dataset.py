"""A data set: its weeks, any span of its readings, its recipe, network and notes. See docs/data.md."""

import functools
import shlex
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

import numpy as np

from tmdash.analysis.settings import HISTORY_DAYS, intervals_of_a_day
from tmdash.errors import TmdashError
from tmdash.traffic.demo import DEMO_WEEKS
from tmdash.traffic.demo.networks import demo_network
from tmdash.traffic.files.recipe import Recipe
from tmdash.traffic.joining import joined
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.network.model import Network
from tmdash.traffic.public.sets import PUBLIC_SETS
from tmdash.traffic.sources.replay import PLAYED
from tmdash.traffic.sources.settings import SourceSettings
from tmdash.workspace.notes.naming import with_known_names
from tmdash.workspace.notes.note import Note
from tmdash.workspace.storage import aboutfile, networkfile, notefile, transaction, weekfile
from tmdash.workspace.storage.borders import zone_of_borders
from tmdash.workspace.storage.connections import Connections
from tmdash.workspace.storage.disk_store import holding_any
from tmdash.workspace.storage.entries import DEMO, LATEST, Entry, stored_entry
from tmdash.workspace.storage.folder import SAFE_NAME, Writer, explaining_disk_errors
from tmdash.workspace.storage.latest import weeks_within, window_on
from tmdash.workspace.storage.snapshot import kept_in_snapshot

ABOUT = "dataset.json"
NETWORK = "network.json"
NOTES = "notes.json"
_WHERE_WEEKS_ARE_SHOWN = "The Data page and `tmdash list` show the weeks at hand."


class ReplacedError(TmdashError):
    """Another process stored the week anew since its entry was looked up."""

    def __init__(self, entry: Entry) -> None:
        super().__init__(f"The week {entry.id} was replaced while it was being opened. Try again.")


def check_dataset_name(name: str) -> None:
    if name.casefold() == DEMO:
        raise TmdashError(f"The name '{DEMO}' belongs to the synthetic weeks. Choose another.")
    if not SAFE_NAME.fullmatch(name):
        raise TmdashError(
            f"'{name}' cannot name a data set. Use up to 60 letters, digits, spaces, dots, dashes and "
            "underscores. Begin with a letter or a digit, and do not end with a space or a dot."
        )


class DataSet:
    """It holds no state of its own: other processes change the folder, so every call looks there,
    unless it is within a `snapshot`."""

    def __init__(self, data_folder: Path, name: str) -> None:
        self.name = name
        self._connections = Connections(data_folder)
        self._all_sets = data_folder / "weeks"
        # A name that could lead out of the folder stands for a set without weeks.
        self._folder = self._all_sets / (name if SAFE_NAME.fullmatch(name) else ".none")
        self._is_locked = False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DataSet) and (self._all_sets, self.name) == (other._all_sets, other.name)

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def connected(self) -> bool:
        return self.name in self._connections.names()

    def weeks(self) -> list[Entry]:
        """Those that can be read, in order of time."""
        return self.survey()[0]

    @kept_in_snapshot
    def survey(self) -> tuple[list[Entry], dict[str, str]]:
        """The readable weeks, and by its name what is wrong with each of the others."""
        weeks, problems = [], {}
        for name in self.week_names():
            try:
                weeks.append(stored_entry(self.path(name)))
            except TmdashError as error:
                problems[name] = str(error)
            except FileNotFoundError:
                continue  # removed by another process just now
        return self._with_source(sorted(weeks, key=lambda week: week.start)), problems

    def week_names(self) -> list[str]:
        """Of all its files, readable or not."""
        self._finish_last_change()
        return sorted(filter(SAFE_NAME.fullmatch, (path.stem for path in self._folder.glob("*.npz"))))

    def week(self, name: str) -> Entry:
        if name == LATEST:
            return self._window_on(self._last_seven_days())
        self._finish_last_change()
        if SAFE_NAME.fullmatch(name):
            with suppress(FileNotFoundError, NotADirectoryError):
                return self._with_source([stored_entry(self.path(name))])[0]
        raise self._no_week(name)

    def load(self, week: Entry) -> TrafficMatrix:
        if week.sliding:
            weeks = self._last_seven_days()
            if self._window_on(weeks) != week:
                raise ReplacedError(week)
            return self._joined(weeks, week.start, week.end)
        header, matrix = weekfile.read_week(self.path(week.name))
        if header.digest != week.digest:
            raise ReplacedError(week)
        return matrix

    def flows_of(self, week: Entry) -> list[str]:
        """Without reading its values."""
        return weekfile.read_header(self.path(week.name)).flows

    def span(
        self, start: np.datetime64, end: np.datetime64, like: Entry | None = None
    ) -> TrafficMatrix | None:
        """The intervals that lie between these times, from the first stored one to the last, if there is any.

        A set that an earlier release stored may mix intervals or units. Then only the weeks count that are
        `like` the given one, or else like the newest of the span.
        """
        weeks = self.weeks_between(start, end, like)
        if not weeks:
            return None
        first, step = weeks[0].start, np.timedelta64(weeks[0].interval_seconds, "s")
        start = first - min(int((first - start) // step), 0) * step
        end = first + (min(end, max(week.end for week in weeks)) - first) // step * step
        return self._joined(weeks, start, end) if start < end else None

    def weeks_between(
        self, start: np.datetime64, end: np.datetime64, like: Entry | None = None
    ) -> list[Entry]:
        """Those that `span` takes its readings from."""
        weeks = [week for week in self.weeks() if week.start < end and start < week.end]
        return [week for week in weeks if week.fits(like or weeks[-1])]

    def weeks_before(self, week: Entry) -> list[Entry]:
        """Those that it is judged with."""
        reach = HISTORY_DAYS * intervals_of_a_day(week.interval_seconds) * week.interval_seconds
        return self.weeks_between(week.start - np.timedelta64(reach, "s"), week.start, like=week)

    @kept_in_snapshot
    def zone(self) -> tzinfo | None:
        """The zone in which its weeks are cut and named, if anything tells."""
        return self._about().zone or zone_of_borders(self.weeks())

    def recipe(self) -> Recipe | None:
        """How the last file was read. Earlier releases kept none."""
        return self._about().recipe

    def network(self, week: Entry | None = None) -> Network | None:
        """The nodes and links that carry its traffic. Only the demo's differ by `week`."""
        if stored := self._stored_network():
            return stored
        source = self._source()
        return demo_network(DEMO_WEEKS[PLAYED].network) if source and source.kind == "replay" else None

    def readable_network(self, week: Entry | None = None) -> Network | None:
        """One that cannot be read must not hold up all else. What shows a network says what is wrong."""
        with suppress(TmdashError):
            return self.network(week)
        return None

    def has_network(self) -> bool:
        """Whether one is stored, readable or not."""
        self._finish_last_change()
        return (self._folder / NETWORK).exists()

    def no_network(self) -> TmdashError:
        way = f"fetch {self.name}" if self.name in PUBLIC_SETS else f"network {shlex.quote(self.name)} FILE"
        return TmdashError(f"{self.name} has no network. Add one on the Data page, or with `tmdash {way}`.")

    def store_network(self, network: Network | None) -> None:
        """None removes it."""
        with self.changing():
            self.check_exists()
            if network is None and not self.has_network():
                raise TmdashError(f"{self.name} has no stored network.")
            write = functools.partial(networkfile.write_network, network=network) if network else None
            transaction.commit(self._folder, {NETWORK: write})

    @kept_in_snapshot
    def notes(self) -> tuple[Note, ...]:
        """By their start. A file that cannot be read is an error."""
        self._finish_last_change()
        return notefile.stored_notes(self._folder / NOTES)

    def readable_notes(self) -> tuple[Note, ...]:
        """There are none if the file cannot be read, which must not hold up all else."""
        with suppress(TmdashError):
            return self.notes()
        return ()

    def notes_problem(self) -> str | None:
        try:
            self.notes()
        except TmdashError as error:
            return str(error)
        return None

    def note(self, note_id: str) -> Note:
        return self._known({note.id: note for note in self.notes()}, note_id)

    def add_note(self, note: Note) -> Note:
        """Gives it with its flows and nodes spelt as in the set. One with the same id is replaced."""
        note = with_known_names(note, self._names())
        with self._changing_notes() as notes:
            if len(notes) >= notefile.MOST_NOTES:
                raise TmdashError(f"A data set holds {notefile.MOST_NOTES:,} notes. Remove some first.")
            notes[note.id] = note
        return note

    def change_note(self, note: Note) -> Note:
        """It takes the place of the one with its id, and may keep names that the set no longer has."""
        with self._changing_notes() as notes:
            notes[note.id] = with_known_names(note, self._names(), self._known(notes, note.id))
        return notes[note.id]

    def remove_notes(self, note_ids: Iterable[str]) -> list[Note]:
        """All of them, or none."""
        with self._changing_notes() as notes:
            return [notes.pop(self._known(notes, one).id) for one in dict.fromkeys(note_ids)]

    def store(
        self,
        weeks: Mapping[str, TrafficMatrix | None],
        synced: bool = False,
        read_with: tuple[tzinfo, Recipe] | None = None,
    ) -> None:
        """Write all of these weeks, or none. None deletes a week.

        A connected set takes only weeks that are `synced`, and no other set takes those.
        """
        files: dict[str, Writer | None] = {
            self.path(name).name: functools.partial(weekfile.write_week, matrix=matrix) if matrix else None
            for name, matrix in weeks.items()
        }
        if read_with:
            zone, recipe = read_with
            files[ABOUT] = functools.partial(aboutfile.write_about, zone=zone, recipe=recipe)
        with self.changing():
            self.check_takes(synced)
            try:
                transaction.commit(self._folder, files)
            finally:
                with suppress(OSError):
                    self._folder.rmdir()  # only if a failure left it empty

    def check_takes(self, synced: bool) -> None:
        check_dataset_name(self.name)
        if synced and not self.connected:
            raise TmdashError(f"{self.name} was removed while it was being synced.")
        if not synced and self.connected:
            raise TmdashError(f"{self.name} is filled from its source. Choose another name.")

    def check_exists(self) -> None:
        if not self.week_names() and not self.connected:
            raise TmdashError(f"There is no data set '{self.name}' here.")

    def check_removable(self, week: str | None = None) -> None:
        self.check_exists()
        if week is not None and week not in self.week_names():
            raise TmdashError(f"There is no stored week '{self.name}/{week}'. {_WHERE_WEEKS_ARE_SHOWN}")

    def goes_with(self, week: str) -> bool:
        """An imported set is removed with its last week."""
        return not self.connected and self.week_names() == [week]

    def remove(self, week: str | None = None) -> None:
        """One week, or else all of the set with its network, its notes and its connection."""
        with self.changing(), explaining_disk_errors(self._all_sets):
            self.check_removable(week)
            if week is not None and not self.goes_with(week):
                transaction.commit(self._folder, {self.path(week).name: None})
                return
            # Under a name that no listing shows, it is gone at once even if the deleting is cut short.
            removed = self._all_sets / ".removed"
            shutil.rmtree(removed, ignore_errors=True)
            with suppress(FileNotFoundError):
                self._folder.rename(removed)
            self._connections.forget(self.name)
            shutil.rmtree(removed, ignore_errors=True)

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Keeps other writers out, from looking at the weeks until storing them. It may be nested."""
        if self._is_locked:
            yield
            return
        with holding_any([self._all_sets / ".lock"], lambda: None):
            transaction.finish(self._folder)
            self._is_locked = True
            try:
                yield
            finally:
                self._is_locked = False

    def path(self, week: str) -> Path:
        return self._folder / f"{week}.npz"

    def _finish_last_change(self) -> None:
        if transaction.is_unfinished(self._folder):
            # A reader who may not write sees whole weeks, though not yet all of the new ones.
            with suppress(TmdashError), self.changing():
                pass

    @contextmanager
    def _changing_notes(self) -> Iterator[dict[str, Note]]:
        """By their ids, read anew under the lock. A file that cannot be read is never written."""
        with self.changing():
            self.check_exists()
            notes = {note.id: note for note in notefile.stored_notes(self._folder / NOTES)}
            yield notes
            stored = notefile.as_bytes(sorted(notes.values(), key=lambda note: note.start))
            transaction.commit(self._folder, {NOTES: (lambda file: file.write(stored)) if notes else None})

    def _names(self) -> Iterator[tuple[Sequence[str], Network | None]]:
        """The flows and the network of each week, the newest first."""
        for week in reversed(self.weeks()):
            yield self.flows_of(week), self.readable_network(week)

    def _known(self, notes: Mapping[str, Note], note_id: str) -> Note:
        if note_id not in notes:
            raise TmdashError(f"{self.name} has no note {note_id[:20]!r}. It may have been removed.")
        return notes[note_id]

    @kept_in_snapshot
    def _stored_network(self) -> Network | None:
        self._finish_last_change()
        return networkfile.stored_network(self._folder / NETWORK)

    def _about(self) -> aboutfile.About:
        self._finish_last_change()
        return aboutfile.stored_about(self._folder / ABOUT)

    def _no_week(self, name: str) -> TmdashError:
        if not name and self.weeks():
            return TmdashError(
                f"There is no week '{self.name}' here, but a data set. Its last seven days are "
                f"'{self.name}/{LATEST}'. {_WHERE_WEEKS_ARE_SHOWN}"
            )
        download = f"Download it on the Data page, or with `tmdash fetch {self.name} {name}`."
        advice = download if self.name in PUBLIC_SETS else _WHERE_WEEKS_ARE_SHOWN
        return TmdashError(f"There is no week '{self.name}{'/' * bool(name)}{name}' here. {advice}")

    def _last_seven_days(self) -> list[Entry]:
        if weeks := self.weeks():
            return weeks_within(weeks)
        advice = f"`tmdash sync {self.name}` fetches them." if self.connected else _WHERE_WEEKS_ARE_SHOWN
        raise TmdashError(f"There are no weeks of '{self.name}' here. {advice}")

    def _window_on(self, weeks: list[Entry]) -> Entry:
        return window_on({week: self.path(week.name) for week in weeks}, self._absent_is_zero())

    def _joined(self, weeks: list[Entry], start: np.datetime64, end: np.datetime64) -> TrafficMatrix:
        return joined([self.load(week) for week in weeks], start, end, self._absent_is_zero())

    def _source(self) -> SourceSettings | None:
        """The weeks open even if the settings do not."""
        with suppress(TmdashError):
            return self._connections.settings(self.name)
        return None

    def _absent_is_zero(self) -> bool:
        source = self._source()
        return bool(source and source.absent_is_zero)

    def _with_source(self, weeks: list[Entry]) -> list[Entry]:
        if not self.connected:
            return weeks
        replayed = bool((source := self._source()) and source.kind == "replay")
        return [replace(week, connected=True, replayed=replayed) for week in weeks]
