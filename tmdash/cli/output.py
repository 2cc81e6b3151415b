"""`decompose --out`."""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO, get_args

import click

from tmdash.cli.shared import printable
from tmdash.errors import TmdashError
from tmdash.figures.printing import Size
from tmdash.figures.rendering import Format
from tmdash.wording import count
from tmdash.workspace.reports.exports import MATRICES, csv_blocks, left_out_note, write_npz
from tmdash.workspace.storage.catalogue import Entry
from tmdash.workspace.storage.folder import Writer, write_atomically
from tmdash.workspace.studies.study import Study
from tmdash.workspace.workspace import Workspace

ONLY_ON_THE_PAGE = (
    "Left out are the figures that need a second week, and those of other flows, nodes, events and "
    "eigenflows than the views open with. Save these on the page."
)


@dataclass(frozen=True)
class Figures:
    """What the flags ask of the figures."""

    formats: tuple[Format, ...]
    size: Size | None

    @classmethod
    def of(cls, formats: Sequence[Format], size: str | None) -> "Figures":
        return cls(tuple(dict.fromkeys(formats)), None if size is None else Size.of(size))

    @property
    def asked_for(self) -> bool:
        return bool(self.formats or self.size)


def check_output(out: Path | None, part: str | None, figures: Figures, source: str) -> None:
    """Before the work, so that a slip costs no time."""
    suffix = "" if out is None or out.is_dir() else out.suffix.lower()
    if suffix not in (".npz", ".csv", ".zip", ""):
        advice = f" For figures, name a folder and add --figure-format {suffix[1:]}."
        problem = f"--out writes a .npz, a .csv, a .zip or a folder, not {suffix}."
        raise TmdashError(problem + (advice if suffix[1:] in get_args(Format) else ""))
    if figures.asked_for and (out is None or suffix in (".npz", ".csv")):
        raise TmdashError("Figures go into a folder or a .zip. Name one with --out.")
    if part and suffix != ".csv":
        raise TmdashError("--part chooses what goes into a .csv. Name one with --out.")
    if out and Path(source).resolve() in (out.resolve(), *(out.resolve() / name for name in _MATRIX_FILES)):
        raise TmdashError(f"--out would overwrite {source}, which is being read. Choose another place.")


_MATRIX_FILES = ["decomposition.npz", *(f"{part}.csv" for part in MATRICES)]


def write_output(
    out: Path, part: str | None, figures: Figures, workspace: Workspace, entry: Entry, study: Study
) -> None:
    zone = workspace.dataset(entry.dataset).zone()

    def as_csv(part: str, file: BinaryIO) -> None:
        file.writelines(csv_blocks(study, entry.id, part, zone))

    as_npz = partial(write_npz, study=study, source=entry.id, zone=zone)
    suffix = "" if out.is_dir() else out.suffix.lower()
    if suffix in (".npz", ".csv"):
        write_atomically({out: as_npz if suffix == ".npz" else partial(as_csv, part or "all")})
    else:
        writers: list[Writer] = [as_npz, *(partial(as_csv, part) for part in MATRICES)]
        files = dict(zip(_MATRIX_FILES, writers, strict=True)) | _views(figures, workspace, entry, study)
        write_atomically(
            {out: partial(_zip, files)} if suffix else {out / name: write for name, write in files.items()}
        )
    click.echo(f"Wrote {out}.", err=True)
    if note := left_out_note(study):
        click.echo(f"{printable(note)} For every flow, add --model steady.", err=True)


def _views(figures: Figures, workspace: Workspace, entry: Entry, study: Study) -> dict[str, Writer]:
    from tmdash.web.page import bundle  # slow to import

    page = bundle.page_of(workspace, entry, study.settings)
    files = {f"tables/{name}": content for name, content in bundle.tables(page).items()}
    click.echo("Drawing the figures.", err=True)
    try:
        pictures = bundle.pictures(page, figures.formats or ["png"], figures.size)
    except TmdashError as error:
        if figures.asked_for:
            raise
        click.echo(f"Warning: all figures are left out. {error}", err=True)
    else:
        files |= {f"figures/{name}": content for name, content in pictures.items()}
        click.echo(f"Drew {count(len(pictures), 'picture')}. {ONLY_ON_THE_PAGE}", err=True)
    return {name: partial(_plainly, content) for name, content in files.items()}


def _plainly(content: bytes, file: BinaryIO) -> None:
    file.write(content)


def _zip(files: dict[str, Writer], file: BinaryIO) -> None:
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, write in files.items():
            with archive.open(name, "w", force_zip64=True) as member:
                write(member)  # type: ignore[arg-type]
