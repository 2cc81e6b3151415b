"""The little of PromQL that is needed to keep a query out of its known traps."""

import re
from dataclasses import dataclass

_STRING = r"""(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`)"""
_NAME = r"[A-Za-z_:][\w:]*+"
_MATCHERS = rf"""\{{(?:{_STRING}|[^}}"'`])*\}}"""
_SELECTOR = rf"(?:{_NAME}(?:\s*{_MATCHERS})?+|{_MATCHERS})"
_DURATION = r"(?:\d+(?:ms|[smhdwy]))+"
_SECONDS_IN = {"ms": 0.001, "s": 1, "m": 60, "h": 3600, "d": 86400, "w": 604800, "y": 31536000}

# Whatever is no series comes first, so that a name within it is passed over.
_TOKEN = re.compile(
    rf"""
    (?P<other>{_STRING} | \#[^\n]* | (?i:by|without|on|ignoring|group_left|group_right)\s*\([^)]*\)
        | (?i:and|or|unless|bool|offset|group_left|group_right|inf|nan)\b | \[[^\]]*\])
    | (?P<function>i?rate|increase)\s*\(\s*(?P<counter>{_SELECTOR})\s*\[\s*(?P<window>{_DURATION})\s*\]
        (?P<offset>\s*offset\s+{_DURATION})?\s*\)(?!\s*keep_metric_names)
    | (?P<call>{_NAME})(?=\s*(?:\(|(?i:by|without)\b))
    | (?P<series>{_SELECTOR})(?P<ranged>(?=\s*\[)|(?=\s*(?:@|offset\b)))?
    | (?P<arithmetic>[\d.][\w.]*|[-+*/^%])
    """,
    re.VERBOSE,
)
# A counter that reads zero is distrusted for this long after it fell.
DISTRUST_SECONDS = 3600
JITTER = 1.02


@dataclass(frozen=True)
class Rate:
    """A call of rate, irate or increase."""

    function: str
    counter: str
    window_seconds: float


def rates_in(query: str) -> list[Rate]:
    return [
        Rate(token["function"], token["counter"], _seconds(token["window"]))
        for token in _TOKEN.finditer(query)
        if token["function"]
    ]


def bare_gauge(query: str) -> str | None:
    """The query's series, if it has just one and reads that at an instant."""
    series = [token for token in _TOKEN.finditer(query) if token["series"] or token["counter"]]
    if len(series) != 1 or series[0]["ranged"] is not None or "[" in _code_of(query):
        return None
    return str(series[0]["series"])


def has_unguarded_rate(query: str) -> bool:
    return any(token["call"] in ("rate", "irate", "increase") for token in _TOKEN.finditer(query))


def fills_gaps(query: str) -> bool:
    """As in `… or vector(0)`, or VictoriaMetrics's `… default 0`."""
    return bool(
        re.search(r"\bor\s+(on\s*\(\s*\)\s*)?vector\b|\bdefault\s+\d", _code_of(query), re.IGNORECASE)
    )


def grafana_variable(query: str) -> str | None:
    """Within quotes, $ may as well end a pattern or name one of its groups."""
    found = re.search(r"\$\{?\w+\}?", _code_of(query))
    return found[0] if found else None


def _code_of(query: str) -> str:
    return re.sub(rf"{_STRING}|#[^\n]*", "", query)


def guarded(query: str, interval_seconds: int) -> str:
    """The query as it is sent. A reset counter gives infinity, and a gauge does not last into a gap."""
    gauge = bare_gauge(query)

    def rewrite(token: re.Match[str]) -> str:
        if token["function"]:
            return f"({_without_dips(token)} + {_infinite_at_resets(token)})"
        if not gauge or not token["series"]:
            return token[0]
        # A recording rule's name has colons, and its value is a mean over the time before it already.
        function = "last_over_time" if ":" in gauge.partition("{")[0] else "avg_over_time"
        return f"{function}({gauge}[{1000 * interval_seconds - 1}ms])"

    return _TOKEN.sub(rewrite, query)


def _samples(call: re.Match[str], seconds: float, before: float = 0) -> str:
    offset = _seconds(call["offset"] or "") + before
    ago = f" offset {round(1000 * offset)}ms" if offset else ""
    return f"{call['counter']}[{round(1000 * seconds)}ms]{ago}"


def _without_dips(call: re.Match[str]) -> str:
    """Where scrapes stop or start within a window, rate() takes the rest of it for silence. The slope of
    the samples that are there does not."""
    if call["function"] == "irate":
        return call[0]
    window = _seconds(call["window"])
    samples = _samples(call, window)
    scrape_seconds = f"idelta({samples}) / irate({samples})"
    # VictoriaMetrics gives one sample a slope of zero.
    several = f"(count_over_time({samples}) > 1)"
    lacks_a_scrape = f"({several} + 1) * {scrape_seconds} < {JITTER * window:.3f}"
    slope = f"deriv({samples})" + (f" * {window}" if call["function"] == "increase" else "")
    return f"({slope} and {lacks_a_scrape} or {call[0]})"


def _infinite_at_resets(call: re.Match[str]) -> str:
    """Zero at other times. Infinity outlasts any sum around it, where an absent series would not.

    A counter that falsely reads zero seems to carry its whole count when it comes back, which may be in a
    later window than its fall.
    """
    window = _seconds(call["window"])
    resets = f"resets({_samples(call, window)})"
    # VictoriaMetrics counts from the last sample before the window.
    zero_before = f"(last_over_time({_samples(call, window, before=window)}) == bool 0 or 0 * {resets})"
    zeros = f"((min_over_time({_samples(call, window)}) == bool 0) + {zero_before})"
    resets_lately = f"resets({_samples(call, max(DISTRUST_SECONDS, 3 * window))})"
    return f"(1 / ({resets} + {zeros} * {resets_lately} == bool 0) - 1)"


def implied_unit(query: str) -> str | None:
    """What the metric's name and a factor of eight say, as --unit spells it. None if that is not plain."""
    tokens = list(_TOKEN.finditer(query))
    arithmetic = "".join(token[0] for token in tokens if token["arithmetic"]).replace("+", "")
    names = " ".join(
        (token["counter"] or token["series"] or "").partition("{")[0] for token in tokens
    ).lower()
    functions = {rate.function for rate in rates_in(query)}
    in_bytes, in_bits = bool(re.search("bytes|octets", names)), bool(re.search("bits", names))
    if re.search("kilo|mega|giga|[kmg]i?(bit|byte|bps)|packets|pkts", names):
        return None
    if not functions:
        # sFlow-RT's gauges are named by their users, and only some names tell.
        per_second = re.search(r"bits_per_second|(?<![a-z])bps|bits\w*:i?rate", names)
        return "bit/s" if per_second and not arithmetic else None
    if arithmetic in ("*8", "8*") and not in_bits and not _adds_outside_brackets(query):
        amount = "bit"
    elif not arithmetic and in_bytes != in_bits:
        amount = "byte" if in_bytes else "bit"
    else:
        return None
    return f"{amount}s" if functions == {"increase"} else None if "increase" in functions else f"{amount}/s"


def _adds_outside_brackets(query: str) -> bool:
    """In a + b * 8, the factor leaves a in bytes."""
    plain = _code_of(query)
    before_signs = (plain[: sign.start()] for sign in re.finditer(r"\+", plain))
    return any(before.count("(") == before.count(")") for before in before_signs)


def _seconds(duration: str) -> float:
    return sum(int(number) * _SECONDS_IN[unit] for number, unit in re.findall(r"(\d+)(ms|.)", duration))
