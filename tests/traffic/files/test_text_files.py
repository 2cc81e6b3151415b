"""Tables that are aligned for the screen, and text or bytes that are no table."""

import random

import pandas as pd
import pytest

from tests.traffic.files.planted import BYTES, RATES, TIMES, assert_planted, at, readings, wide_table, zipped
from tmdash.errors import TmdashError
from tmdash.traffic.files.context import NotTrafficError
from tmdash.traffic.files.loading import read_files
from tmdash.traffic.files.options import ReadOptions

LINKS = ["Core link A", "Core link B", "Edge"]
WIDE = [["Time stamp", *LINKS], *([at(t), *map(str, r)] for t, r in zip(TIMES, RATES.tolist(), strict=True))]
LONG = [["Time", "Link name", "Mean rate"], *([at(t), LINKS[n], str(r)] for t, n, _, _, r, _ in readings())]


def aligned(rows, gap="  ", edge="", rule=None, align=str.ljust):
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    if rule:
        rows = [rows[0], [rule * width for width in widths], *rows[1:]]
    return "".join(edge + gap.join(map(align, row, widths)) + edge + "\n" for row in rows)


def respelt(rows, time=str, number=str):
    cells = ([time(row[0]), *(number(int(c)) if c.isdecimal() else c for c in row[1:])] for row in rows[1:])
    return [rows[0], *cells]


STYLES = {
    "left": aligned,
    "right": lambda rows: aligned(rows, align=str.rjust),
    "dashes": lambda rows: aligned(rows, rule="-"),
    "double rule": lambda rows: aligned(rows, rule="="),
    "title": lambda rows: f"Report of 5 January\n\n{aligned(rows, rule='-')}",
    "bars": lambda rows: aligned(rows, " | ", "|", "-"),
    "boxes": lambda rows: f"┌{'─' * 40}┐\n{aligned(rows, ' │ ', '│', '─')}└{'─' * 40}┘\n",
    "a rule below each row": lambda rows: aligned(rows, " | ", "|").replace("\n", "\n+-----+-----+\n"),
    "wide gaps": lambda rows: "".join("   ".join(row) + "\n" for row in rows),
    "colours": lambda rows: aligned(rows).replace("Edge", "\x1b[32mEdge\x1b[0m"),
    "no-break spaces": lambda rows: aligned(rows).replace("Core ", "Core\xa0"),
    "pandas": lambda rows: pd.DataFrame(rows[1:], columns=rows[0]).to_string(),
}


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("rows", [WIDE, LONG], ids=["wide", "long"])
@pytest.mark.parametrize(
    "spelling",
    [
        {},
        {"number": lambda rate: f"{rate / 1e6:.3f}0 Mbit/s"},
        {"number": lambda rate: f"{rate:,}"},
        {"time": lambda time: pd.Timestamp(time).strftime("%b %d, %Y %I:%M %p")},
        {"time": lambda time: f"{time} +0000"},
    ],
    ids=["plain", "units", "thousands", "months", "offset"],
)
def test_aligned_tables(reading, style, rows, spelling):
    assert_planted(reading(STYLES[style](respelt(rows, **spelling)), unit="bit/s").matrix, LINKS)


def test_an_empty_cell_keeps_its_column(reading):
    rows = [list(row) for row in WIDE]
    rows[3][2] = ""
    expected = RATES.astype(float)
    expected[2, 1] = float("nan")
    assert_planted(reading(aligned(rows)).matrix, LINKS, "unknown", expected)


def test_a_date_stands_above_its_times_of_day(reading):
    rows = "".join(
        f"   {at(t, '%H:%M')}  {a:>11} B | {b:>11} B | {a + b:>11} B | {(a + b) / 37.5:>11.0f} bit/s\n"
        for t, (a, b, _) in zip(TIMES, BYTES.tolist(), strict=True)
    )
    top = " eth0  /  5 minute\n\n    time        rx      |      tx       |     total     |    avg. rate\n"
    rule = f" {'-' * 23}+{'-' * 15}+{'-' * 15}+{'-' * 18}\n"
    matrix = reading(f"{top}{rule} {at(TIMES[0], '%Y-%m-%d')}\n{rows}{rule}").matrix
    assert_planted(matrix, ["rx", "tx"], values=RATES[:, :2])


def test_a_late_row_that_fits_no_columns_is_refused(reading):
    with pytest.raises(TmdashError, match="line 74 has 1 cells"):
        reading(aligned(LONG) + f"{at(TIMES[-1] + 300)} Edge 1000000000000 2000\n")


def test_single_spaces_in_and_between_cells_are_named_as_the_fault(reading):
    with pytest.raises(TmdashError, match="spaces do not tell where a cell ends"):
        reading("".join(" ".join(row) + "\n" for row in LONG))


LETTERS = [
    "Dear Ann,\n\nhere is the traffic that you asked for, from 2 to 8 June.\nRoom 12\n\nBest wishes,\nBob\n",
    "Dear Ann\nThe export of last week is attached\nIt has 8 ports and 2016 rows\nBob\n",
    "Notes\n\nThe link went down on 2025-06-02 10:00, and came back; we lost 300 Mbit/s.\n",
]
NO_TABLES = [
    *((letter, "running text") for letter in LETTERS),
    (b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n1 0 obj\n", "is a PDF"),
    (zipped({"word/document.xml": "<w:document/>"}), "is a document of Word"),
    (b"\x89PNG\r\n\x1a\n\0\0", "is a picture"),
    (b"\xff\xd8\xff\xe0JFIF", "is a picture"),
    (random.Random(0).randbytes(2000).replace(b"\0", b"\1"), "is a binary file"),
]


@pytest.mark.parametrize(("content", "cause"), NO_TABLES, ids=range(len(NO_TABLES)))
def test_what_is_no_table_is_named_and_blocks_nothing(reading, tmp_path, content, cause):
    with pytest.raises(NotTrafficError, match=cause):
        reading(content, "letter.txt")
    table = wide_table("time,a,b,c")
    assert reading(zipped({"letter.txt": content, "a.csv": table})).matrix.flows == ["a", "b", "c"]
    (tmp_path / "a.csv").write_text(table)
    both = read_files([tmp_path / "letter.txt", tmp_path / "a.csv"], ReadOptions())
    assert "Passed over: 'letter.txt'." in both.notes
