"""A refusal is true, its advice works, and no input ends in a traceback.

TMDASH_MUTATIONS=100000 runs the mutations at length.
"""

import json
import os
import random
import re
import shlex

import pytest

from tests.traffic.files.planted import FLOWS, RATES, START, TIMES, at, long_table, text, wide_table, zipped
from tests.traffic.files.test_nesting import DOCUMENTS
from tests.traffic.files.test_producers import FLOW_RECORDS, SERIES_FILES
from tmdash.errors import TmdashError
from tmdash.traffic.files.options import OPTIONS, PAGE_LIMITS, OptionNeededError

MUTATIONS = int(os.environ.get("TMDASH_MUTATIONS", "600"))
QUESTIONABLE = {
    "no header": long_table("", lambda t, n, a, b, r, v: (at(t), a, b, 10, v)),
    "no header, with ends": long_table(
        "", lambda t, n, a, b, r, v: (at(t + n), at(t + 400), f"10.0.0.{n}", 9, v)
    ),
    "two times": long_table("time,timestamp,src,dst,bps", lambda t, n, a, b, r, v: (t, t, a, b, r)),
    "two origins": long_table("time,src_id,src_name,dst_id,bps", lambda t, n, a, b, r, v: (t, n, a, b, r)),
    "no origin": long_table("time,here,dst,bps", lambda t, n, a, b, r, v: (t, a, b, r)),
    "unclear values": long_table("time,src,dst,p,q", lambda t, n, a, b, r, v: (t, a, b, r, v)),
    "no traffic": wide_table("time,in_packets,out_packets,errors"),
    "fields": long_table(
        "time,port,_field,_value",
        lambda t, n, a, b, r, v: [(t, a, field, v) for field in ("bytes_recv", "bytes sent", "drop_in")],
    ),
    "sample interval": long_table("time,link,sample_interval,bps", lambda t, n, a, b, r, v: (t, a, 300, r)),
    "a factor": long_table("time,src,dst,multiplier,bytes", lambda t, n, a, b, r, v: (t, a, b, 100, v)),
    "statistics": long_table(
        "time,src,dst,kind,bps", lambda t, n, a, b, r, v: [(t, a, b, "mean", r), (t, a, b, "max", 2 * r)]
    ),
    "slots of a day": long_table(
        "date,slot,src,dst,bytes", lambda t, n, a, b, r, v: (at(t, "%Y-%m-%d"), (t - START) // 300, a, b, v)
    ),
    "numbered intervals": text(
        [
            ["src", "dst", *(f"t{n}" for n in range(24))],
            *([n, n + 1, *rates] for n, rates in enumerate(RATES.T)),
        ]
    ),
    "long durations": long_table("time,duration,src,dst,bytes", lambda t, n, a, b, r, v: (t, 9e6, a, b, v)),
    "a port's number": text(
        [["time", "x", "y"], *([START + 300 * (n % 80), n // 80 + 1, n % 7] for n in range(160))]
    ),
    "records without a unit": text(
        [["time", "src", "dst", "n"], *([START + n * n / 7, "a", "b", 5] for n in range(200))]
    ),
    "polled in turn": long_table("time,src,dst,bps", lambda t, n, a, b, r, v: (t + 100 * n, a, b, r)),
    "numbers on top": wide_table("9,7,8", lambda time, rates: rates),
    "names in rows": text(
        [["", *range(24)], *([flow, *rates] for flow, rates in zip(FLOWS, RATES.T, strict=True))]
    ),
    "some units": wide_table("time,a bps,b,c"),
    "dates, marks and signs": "time;a\n01/02/2026 00:00;-1,234\n01/02/2026 00:05;2,345\n",
    "a title against the header": wide_table("Traffic in Mbit/s\ntime,a bytes,b bytes,c bytes"),
    "Graphite's CSV": long_table("", lambda t, n, a, b, r, v: (f"net.{a}.bps", at(t), r), by_flow=True),
    "capitals": wide_table("time,a MB/S,b MB/S,c MB/S"),
    "mixed stamps": zipped({"a.xml": SERIES_FILES["xport"](), "b.csv": wide_table("time,a,b,c")}),
    "MRTG": f"{START} 1 1\n" + "".join(f"{START - back} 1 2 3 4\n" for back in (0, 300, 600, 2400, 4200)),
    **FLOW_RECORDS,
}


def suggested(error):
    """Each way that the message offers, as a shell would split it."""
    for way in str(error).rpartition("Settle it with ")[2].removesuffix(".").split(" or "):
        typed = shlex.split(way)
        name = typed[0].removeprefix("--").replace("-", "_")
        yield {name: typed[1::2] if OPTIONS[name]["repeatable"] else typed[1]}


def outcomes(reading, content, options, asked=()):
    """Follow every suggestion to its end."""
    try:
        return [reading(content, **options).matrix]
    except OptionNeededError as error:
        question = error
    assert question.option not in asked, f"{options} did not settle: {question}"
    return [
        matrix
        for answer in suggested(question)
        for matrix in outcomes(reading, content, options | answer, (*asked, question.option))
    ]


@pytest.mark.parametrize("case", QUESTIONABLE)
def test_following_the_advice_gets_a_result(reading, case):
    if case not in FLOW_RECORDS:
        with pytest.raises(OptionNeededError):
            reading(QUESTIONABLE[case])
    assert outcomes(reading, QUESTIONABLE[case], {})


def test_two_ports_at_one_time_are_not_blamed_on_the_clocks(reading):
    with pytest.raises(TmdashError, match="names the flow") as refusal:
        reading(long_table("time,bps", lambda t, n, a, b, r, v: (at(t), r)))
    assert "clocks" not in str(refusal.value)


ODD_CELLS = [
    *(
        "",
        "-",
        "0",
        "-1",
        "1e308",
        "1e999",
        "nan",
        "inf",
        "9" * 30,
        "9" * 5000,
        "1,5",
        "²",
        "٣",
        "ſ",
        "İ",
        '"',
        "#",
    ),
    *(
        "null",
        "[]",
        "{}",
        "[[1]]",
        '{"a":1}',
        "true",
        "→",
        "Total",
        "Summary",
        "time",
        "src",
        "duration",
        "end",
    ),
    *(
        "2024-03-04-00-05",
        "2026-13-45",
        "0001-01-01",
        "9999-12-31 23:59",
        "2026-01-05 00:00+99:99",
        "25:61",
        "1:0",
    ),
    *(
        "5 Mb/s",
        "MB/S",
        "bytes",
        "sampling_rate",
        "unit",
        "_field",
        "00:00:00",
        "1767571200",
        "1e-320",
        "Jan 5",
    ),
]
ODD_OPTIONS = {
    "interval": ["5min", "5min", "1s", "7s", "1d"],
    "unit": ["bytes", "bit/s", "unknown"],
    "timezone": ["Europe/Berlin"],
    "start": ["2026-01-05"],
    **{name: ["1", "2", "3", "time", "none"] for name in OPTIONS if name.endswith("_column")},
    **{name: about["choices"] for name, about in OPTIONS.items() if about["choices"]},
}


def mutated(content, rng):
    if isinstance(content, bytes):
        at = rng.randrange(len(content))
        return content[:at] + rng.randbytes(rng.randrange(3)) + content[at + rng.choice([0, 1, 2, 10**6]) :]
    lines = content.splitlines(keepends=True) or [""]
    line = rng.randrange(len(lines) if rng.random() < 0.5 else min(len(lines), 4))
    pieces = re.split(r"([,;\t|\n\[\]{}<>]|: |  *)", lines[line])
    piece = rng.randrange(len(pieces))
    match rng.randrange(7):
        case 0:
            del lines[line : line + rng.choice([1, 1, 10**6])]
        case 1:
            lines.insert(rng.randrange(len(lines)), lines[line])
        case 2:
            lines[line] = lines[line][: rng.randrange(len(lines[line]) + 1)]
        case 3 if pieces[piece]:
            return content.replace(pieces[piece], rng.choice(ODD_CELLS[:9] + ODD_CELLS[10:]))
        case _:
            pieces[piece] = rng.choice(ODD_CELLS)
            lines[line] = "".join(pieces)
    return "".join(lines)


def answering(reading, content, options, rng):
    """Taking the advice leads deeper into the reader."""
    for _ in range(3):
        try:
            return reading(content, limits=PAGE_LIMITS, **options).matrix
        except OptionNeededError as error:
            options = options | {error.option: rng.choice(error.examples or ["1"])}
    return reading(content, limits=PAGE_LIMITS, **options).matrix


def test_a_mutated_table_gives_a_result_or_a_clear_error(reading):
    valid = [
        *QUESTIONABLE.values(),
        *(make() for make in SERIES_FILES.values()),
        wide_table("Traffic in Mbit/s\ntime,a->b,b->a,c"),
        wide_table(
            "year,month,day,hour,minute,a,b,Total", lambda t, r: [*at(t, "%Y %m %d %H %M").split(), *r]
        ),
        long_table(
            "date,start,end,host,vrf,bytes (x1000)",
            lambda t, n, a, b, r, v: (at(t, "%Y%m%d"), at(t, "%H:%M"), at(t + 400, "%H:%M"), "r1", n, v),
        ),
        *(json.dumps(document) for document in DOCUMENTS.values()),
        wide_table("Time zone: CET\ntime,a in,a out,a total") + "All values in Mbit/s\n",
        long_table(
            "unix_secs,sysuptime,first,last,ip.src,ip.dst,ipv6.src,ipv6.dst,sampling_percent,length,bytes",
            lambda t, n, a, b, r, v: (t, 9000, 1000, 8000, a, b, "", "", 10, 40, v),
        ),
        wide_table("src,a,b,c\ndst,b,c,a\ntime,,,"),
        text([["", *map(at, TIMES)], *([flow, *rates] for flow, rates in zip(FLOWS, RATES.T, strict=True))]),
    ]
    read = 0
    for seed in range(MUTATIONS):
        rng = random.Random(seed)
        content = rng.choice(valid)
        for _ in range(rng.choice([1, 1, 2, 3])):
            content = mutated(content, rng) or "x"
        chosen = rng.sample(sorted(ODD_OPTIONS), rng.choice([0, 0, 1, 2]))
        options = {"interval": rng.choice([None, "5min"])} | {
            name: rng.choice(ODD_OPTIONS[name]) for name in chosen
        }
        try:
            read += bool(answering(reading, content, options, rng).flows)
        except TmdashError:
            pass
        except Exception as error:
            error.add_note(f"Seed {seed}, with {options}")
            raise
    assert read > MUTATIONS / 10


def test_a_member_of_an_archive_may_have_no_name(reading):
    archive = zipped({"?": wide_table("time,a,b,c")})
    # A name ends at its first zero byte.
    archive = archive.replace(b"\0?time", b"\0\0time").replace(b"?PK\5\6", b"\0PK\5\6")
    assert reading(archive).matrix.flows == ["a", "b", "c"]
