"""The little of PromQL that is needed to keep a query out of its known traps."""

import math
import re
from dataclasses import dataclass, replace

_STRING = r"""(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`)"""
# VictoriaMetrics also takes dots, and any sign after a backslash.
_NAME = r"(?:[^\W\d]|:)(?:[\w:.]|\\.)*+"
_NAME_ENDS = r"(?![\w:.\\])"
_MATCHERS = rf"""\{{(?:{_STRING}|[^}}"'`])*\}}"""
_SELECTOR = rf"(?:{_NAME}(?:\s*{_MATCHERS})?+|{_MATCHERS})"
_DURATION = r"(?:\d+(?:ms|[smhdwy]))+"
_SECONDS_IN = {"ms": 0.001, "s": 1, "m": 60, "h": 3600, "d": 86400, "w": 604800, "y": 31536000}

# Whatever is no series comes first, so that a name within it is passed over.
_TOKEN = re.compile(
    rf"""
    (?P<other>{_STRING} | \#[^\n]* | (?i:by|without|on|ignoring|group_left|group_right)\s*\([^)]*\)
        | (?i:and|or|unless|bool|offset|group_left|group_right|inf|nan){_NAME_ENDS} | \[[^\]]*\])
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
# How far back the last two scrapes of a series are looked for, at least.
SCRAPE_SEARCH_SECONDS = 7200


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


def guarded(query: str, interval_seconds: int, with_templates: bool = False) -> str:
    """The query as it is sent. A rate counts every byte, a reset counter gives infinity, and a gauge does
    not last into a gap.

    The guard repeats each counter's selector. `with_templates` spells it once, in VictoriaMetrics's dialect.
    """
    gauge = bare_gauge(query)

    def rewrite(token: re.Match[str]) -> str:
        if token["function"]:
            counter = _Counter.of(token, interval_seconds)
            if not with_templates:
                return _guarded_rate(token["function"], counter)
            rate = _guarded_rate(token["function"], replace(counter, selector="tmdash_counter"))
            return f"(WITH (tmdash_counter = {counter.selector}) {rate})"
        if not gauge or not token["series"]:
            return token[0]
        # A recording rule's value is a mean over the time before it already.
        function = "last_over_time" if is_recorded(gauge) else "avg_over_time"
        return f"{function}({gauge}[{1000 * interval_seconds - 1}ms])"

    return _TOKEN.sub(rewrite, query)


def is_recorded(selector: str) -> bool:
    """By convention, only a recording rule's name has colons."""
    return ":" in metric_name(selector)


def metric_name(selector: str) -> str:
    """It stands before the braces, or in quotes within them. Empty if the selector names none."""
    within = re.search(r"""[{,]\s*(?:__name__\s*=\s*)?["']([^"']*)["']\s*[,}]""", selector)
    return selector.partition("{")[0].strip() or (within[1] if within else "")


def slow_scrapes(selector: str, window_seconds: float) -> str:
    """A query for the seconds between the last two scrapes, among series where they exceed the window."""
    samples = f"{selector}[{_duration(max(SCRAPE_SEARCH_SECONDS, 4 * window_seconds))}]"
    return f"quantile(0.5, idelta({samples}) / irate({samples}) > {JITTER * window_seconds:.3f} < Inf)"


@dataclass(frozen=True)
class _Counter:
    """The argument of a rate. Times are in seconds."""

    selector: str
    window: float
    offset: float
    resolution: int
    """Of subqueries. Their steps fall on the windows' borders, and several within each window."""

    @classmethod
    def of(cls, call: re.Match[str], interval_seconds: int) -> "_Counter":
        window, offset = _seconds(call["window"]), _seconds(call["offset"] or "")
        resolution = math.gcd(60, interval_seconds, int(window), int(window) // 5, int(offset))
        return cls(call["counter"], window, offset, resolution)

    def samples(self, seconds: float | None = None) -> str:
        return f"{self.selector}[{_duration(seconds or self.window)}]{_ago(self.offset)}"

    def last(self, expression: str, windows_ago: int = 0) -> str:
        """By a subquery: a failed scrape hides a series until the next, and no range has a timestamp()."""
        steps = f"[{_duration(self.window)}:{self.resolution}s]"
        return f"last_over_time(({expression}){steps}{_ago(self.offset + windows_ago * self.window)})"


def _guarded_rate(function: str, counter: _Counter) -> str:
    """Infinity outlasts any sum around it, where an absent series would not."""
    rate = f"irate({counter.samples()})" if function == "irate" else _mean_rate(counter)
    factor = f" * {counter.window}" if function == "increase" else ""
    return f"(({_resets(counter)}) + Inf or ({rate}){factor})"


def _mean_rate(counter: _Counter) -> str:
    """From the last sample before the window to the last within it, so that the windows leave nothing out.

    rate() sees only the samples within. Their slope serves where there is none before, as after a gap.
    """
    selector, samples = counter.selector, counter.samples()
    # VictoriaMetrics still has a timestamp for a series that a failed scrape hides.
    time = f"timestamp({selector}) and {selector}"
    gain, seconds = (f"{counter.last(each)} - {counter.last(each, 1)}" for each in (selector, time))
    # It also gives one sample a slope of zero.
    return f"({gain}) / ({seconds} > 0) or deriv({samples}) and count_over_time({samples}) > 1"


def _resets(counter: _Counter) -> str:
    """The series that fell within the window or at its start, or were at zero after a recent fall.

    A counter that falsely reads zero seems to carry its whole count when it comes back, which may be in a
    later window than its fall.
    """
    lowest, before = f"min_over_time({counter.samples()})", counter.last(counter.selector, 1)
    fell = f"resets({counter.samples()}) > 0 or {lowest} - {before} < 0"
    fell_lately = f"resets({counter.samples(max(DISTRUST_SECONDS, 3 * counter.window))}) > 0"
    # The product drops the metric's name, which the other series here lack too.
    return f"{fell} or (1 * {lowest} == 0 or 1 * {before} == 0) and {fell_lately}"


def _duration(seconds: float) -> str:
    return f"{round(1000 * seconds)}ms"


def _ago(seconds: float) -> str:
    return f" offset {_duration(seconds)}" if seconds else ""


def implied_unit(query: str) -> str | None:
    """What the metric's name and a factor of eight say, as --unit spells it. None if that is not plain."""
    tokens = list(_TOKEN.finditer(query))
    arithmetic = "".join(token[0] for token in tokens if token["arithmetic"]).replace("+", "")
    names = " ".join(metric_name(token["counter"] or token["series"] or "") for token in tokens).lower()
    functions = {rate.function for rate in rates_in(query)}
    in_bytes, in_bits = bool(re.search("bytes|octets", names)), bool(re.search("bits", names))
    if re.search("kilo|mega|giga|[kmg]i?(bit|byte|bps)|packets|pkts", names):
        return None
    if not functions:
        # sFlow-RT's gauges are named by their users, and only some names tell.
        per_second = re.search(r"bits.per.second|(?<![a-z])bps|bits\w*:i?rate", names)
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
