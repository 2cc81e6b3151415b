"""The usual names of columns."""

import functools
import re
from collections.abc import Sequence

from tmdash.traffic.files.units import beside_pair, is_rate, split_unit, unglued

DIRECTIONS = {"in", "out", "rx", "tx", "up", "down", "ingress", "egress", "inbound", "outbound"}
DIRECTIONS |= {"rcvd", "incoming", "outgoing"}
DIRECTIONS |= {"recv", "sent", "received", "transmitted", "receive", "transmit", "input", "output"}
WAYS = DIRECTIONS | {"ul", "dl", "uplink", "downlink", "upload", "download", "upstream", "downstream"}
"""Also those that may as well name a link."""
EXTREMES = {"min", "minimum", "max", "maximum", "peak", "95th", "p95", "p99", "percentile", "std", "stddev"}
TOTALS = {"total", "tot", "totals", "grandtotal", "sum", "all", "overall", "aggregate", "summe", "gesamt"}
MEANS = {"avg", "average", "mean"}
_FILLERS = MEANS | {"traffic", "value", "n", "count", "of", "rate", "volume"}
_UNIT_WORD = re.compile(r"[kmgt]?(bps|bits?|bytes?|octets?)|per|sec|second")
STARTS = {"start", "started", "starting", "begin", "beginn", "first", "opened", "from", "t0", "min", "von"}
ENDS = {"end", "ended", "ending", "ende", "last", "stop", "finish", "finished", "closed", "until", "to", "t1"}
ENDS |= {"max", "bis"}
BLANK_NODES = {"0", "0.0.0.0", "::", "::0", "0.0.0.0/0", "::/0"}

_SECONDS_IN = {
    r"ns|nsecs?|nanos(econds)?": 1e-9,
    r"us|µs|usecs?|micros(econds)?": 1e-6,
    r"ms|msecs?|millis(econds)?": 1e-3,
    r"s|secs?|seconds?": 1.0,
    r"mins?|minutes?": 60.0,
    r"h|hours?": 3600.0,
    r"days?": 86400.0,
}
_CLOCK = r"(time|timestamp|datetime|date|interval|period|bucket|window|flow|netflow|event|ts|t)"
_TICKS = r"(utc|gmt|local|unix|epoch|[mun]?s|[mun]?secs?|mins?|minutes|(milli|micro|nano)?seconds|millis)"
_START = rf"{_CLOCK}*(start|started|begin|first)(seen|switched|time|timestamp|date|ts|at)*{_TICKS}?|stime"
_DEVICE = r"(device|host|router|switch|node|agent|exporter|instance|sensor|site|sys)"
_PORT = r"(interface|iface|intf|if|port|link|circuit|flow|item|vlan|queue|slot|channel|tunnel|lsp|customer)"
# For each role, the more telling names come first.
ROLES = {
    "time": (
        r"time|timestamp|datetime|ts|stampinserted",
        rf"{_START}|stamp|epoch|clock",
        rf"(date|day|utc|local|unix|epoch|event|sample|poll|frame|id)?(time|timestamp|datetime|date|epoch|ts)"
        rf"(received|relative|id)?{_TICKS}?|unixsecs|t|when|zeit|zeitstempel|datum|heure|fecha",
    ),
    "elapsed": (
        rf"(time)?(step|slot|interval|period|bin|tick)(id|no|index)?|(elapsed|relative|rel|offset)(time)?{_TICKS}?"
        r"|secs?|seconds?|minutes?|hours?|time(min|minutes|h|hours)",
    ),
    "stopwatch": (r"(elapsed|relative|rel|offset)(time)?",),
    # Those of Wireshark.
    "seconds": (r"intervalstart|relstart|frametimerelative",),
    "start": (_START,),
    "end": (
        rf"{_CLOCK}*(end|ended|stop|last|until|finish)(seen|switched|time|timestamp|date|ts|at)*{_TICKS}?"
        r"|te|[el]time",
    ),
    "duration": (
        rf"(flow|event|conn|session)?(duration|dur){_TICKS}?|td",
        rf"(?!\w*(avg|mean|max|min|sum|src2dst|dst2src)\w*dur)\w*duration{_TICKS}?|dauer|durée|durat",
    ),
    "lasted": (rf"(elapsed(time)?|lifetime|activetime){_TICKS}?",),
    "flow": (
        rf"pair|od|odpair|series|name|tags?|labels?|target|direction|id"
        rf"|({_DEVICE}|{_PORT})+(id|name|index|idx|ip|no|number|descr)?"
        r"|(in|out)(put)?(if|iface|snmp)(index|name)?|(iface|ifindex)(in|out)",
    ),
    "whole name": (r"flow(name|id)?|link|pair|od|odpair|series",),
    "device": (rf"{_DEVICE}+(id|name|ip)?",),
    "field": (
        r"(field|metric|measurement|measure|variable|counter|quantity|statistic|stat|kpi)(name|type)?",
    ),
    "value": (
        r"value|val|traffic|rate|volume|demand|demandvalue|throughput|bandwidth|bw|bitrate|load|wert|valueavg",
        r"(value)?(mean|average)|avg|sum|last|derivative|nonnegativederivative",
    ),
    "sampling": (
        r"\w*(sampl(e|er|ing)|smpl?)(packet|pkt|random)?(rate|ratio|interval|factor|multiplier|n|prob\w*)"
        r"|(packet|flow)?sampling|sflowrate|srate|samprate|meanskipcount|1inn|oneinn|abtastrate"
        r"|sampl(e|ing)(percent(age)?|pct|fraction|denominator|ratex)|(rate)?(1|one)in|tauxdéchantillonnage",
        r"(sflow|netflow|pkts?|rate|input|exporter|agent|router)sampling|samplrate|sampl(e|ed|ing)(rate)?(1in|onein|every|1n|weight)n?|samplingraten",
    ),
    "perhaps sampling": (
        r"(?!.*(id|index|algorithm|mode|type|method|pool|count|number|no|seq|time|s)$)"
        r"\w*(sampl|[eé]chantillon|muestre|amostra|campionament|abtast|stichprob)\w*"
        r"|(samp|smpl?|sr)(n|int)?|(sf|nf|netflow)rate|\w*(1|one)(in|of)n?|1n"
        r"|(up)?scal(e|ing)(factor)?|multiplier|factor|weight",
    ),
    "scaled": (r"\w*(scaled|estimated?|normali[sz]ed|extrapolated|upsampled|corrected)\w*|est(bytes|bps)",),
    "length": (r"(pkt|packet|frame|ip)?(len|length|size)",),
    "attribute": (r"(ip)?proto(col)?|tos|dscp|class|action|type|app(lication)?|service|etype|comms|aspath",),
    "description": (r"\w*(alias|descr?|description)",),
    "calendar": (r"year|month|week|day|weekday|dayofweek|dow|hour|minute",),
    "unit": (r"(value|measurement)?units?(name)?|uom|unitofmeasure|einheit|unité|unidad",),
    "verdict": (r"(is|has)?(label|anomaly|anomalous|attack|outlier|valid|holiday|weekend|event)(flag)?",),
    "remark": (
        r"remarks?|comments?|notes?|annotations?|\w*status|\w*state|quality|flags?|u?uid|weekday|day|dow|month"
        r"|(time)?zone|tz|eventtype|writerid|bemerkung|kommentar",
    ),
    "row number": (r"index|idx|id|no|nr|n|row|rowid|rownumber|level0|x|1|seq|",),
    "tally": (
        r"(count|num|number|no|n|total)?(of)?(records|samples|docs|datapoints|polls|rows|observations)"
        r"|(record|sample|doc|row|poll)?(count|cnt)",
    ),
    "coordinate": (r"(geo|gps|site)?(lat|latitude|lon|lng|long|longitude|altitude|elevation)",),
    "period": (
        rf"(poll(ing)?|time)?(period|interval|step|span|granularity|resolution)(length)?{_TICKS}?|sec(ond)?s",
    ),
    "load": (r"(in|out|[rt]x|cpu|link|system)?load(in|out|avg|average)?(\d+(m|min)?)?",),
    "port": (r"(l4|ip)?(src|source|s)(transport)?port|portsrc",),
}
_SIDES = {
    "origin": "origin|orig|source|src|from|ingress|quelle|^o$",
    "destination": "destination|dest|dst|to|target|egress|sink|ziel|^d$",
}
_OPPOSITE_PARTS = [("src", "dst"), ("src", "dest"), ("source", "destination"), ("source", "target")]
_OPPOSITE_PARTS += [
    ("origin", "destination"),
    ("origin", "dest"),
    ("ingress", "egress"),
    ("client", "server"),
]
_OPPOSITES = {
    "sender": "receiver",
    "saddr": "daddr",
    "sa": "da",
    "sip": "dip",
    "origh": "resph",
    "head": "tail",
}
_OPPOSITES |= {
    "aend": "zend",
    "inrouter": "outrouter",
    "von": "nach",
    "origem": "destino",
    "origen": "destino",
}
# What the rest of the heading calls a node. A backbone's own nodes go before the hosts at its far ends.
_NODE_KINDS = (
    r"peerip",
    r"",
    r"(node|router|pop|site|name|id|device|switch|city|region|location)+",
    r"(bgp|peer)?asn?(number|name)?",
    r"(net|network|subnet|prefix)(name)?",
    r"(ip|v?[46]|addr|address|host|name)+",
    r"(eth|mac)(addr|address)?",
)
_OTHER_QUANTITIES = {
    "packets": r"[iod]?(packets?|pkts?)|\w+(pkts?|packets)|(pkts|packets)\w+|[rt]xpck"
    r"|(pkt|packet)(count|cnt)"
    r"|(in|out|[rt]x)?[km]?pps|frames",
    "errors": r"(in|out|[rt]x)?(errors?|errs?)|crc|collisions",
    "drops": r"(in|out|[rt]x)?(drops?|dropped|discards?)|loss",
    "flows": r"flows|sessions|connections|samples",
    "shares": r"percent|pct|util|utili[sz]ation|coverage|cpu|ratio",
    "delays": r"latency|rtt|jitter|uptime|downtime|duration",
    "capacity": r"capacity|mtu|limit|commit|cir|threshold|quota",
}
_OTHER_QUANTITY = re.compile("|".join(f"(?P<{name}>{words})" for name, words in _OTHER_QUANTITIES.items()))


@functools.lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    return re.sub(r"[(\[].*|[\W_]", "", heading[:200].lower())


def words(heading: str) -> list[str]:
    """Those of "ifHCInOctets" are if, hc, in and octets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", unglued(heading))
    return re.findall(r"[^\W_]+", spaced.lower())


def stem(heading: str) -> tuple[str, ...]:
    """The words that say whose traffic it is. "in_bps" and "Average bytes in" have the same."""
    name = split_unit(heading)[0]
    if is_pair(name):
        beside = words(beside_pair(name)) if re.search("[→>]", name) else []
        nodes = [word for word in words(name) if word not in beside] or [name]
        return " ".join(nodes), *(word for word in beside if word not in _FILLERS)
    return tuple(word for word in words(name) if word not in _FILLERS and not _UNIT_WORD.fullmatch(word))


@functools.lru_cache(maxsize=4096)
def is_named(heading: str, role: str) -> bool:
    return bool(candidates([heading], role))


def candidates(header: Sequence[str], role: str) -> list[int]:
    """The columns with the most telling names for this role."""
    names = {index: plain(name) for index, name in enumerate(header) if len(name) < 60 and not is_pair(name)}
    for pattern in map(re.compile, ROLES[role]):
        if found := [index for index, name in names.items() if pattern.fullmatch(name)]:
            return found
    return []


@functools.lru_cache(maxsize=4096)
def node_kind(heading: str, role: str) -> int | None:
    """For the heading of an origin or a destination, the rank of the kind of node that it names."""
    if len(heading) >= 60 or is_pair(heading):
        return None
    name = re.sub("^(net)?flow", "", plain(heading))
    for side in re.finditer(_SIDES[role], name):
        rest = name[: side.start()] + name[side.end() :]
        for rank, kind in enumerate(_NODE_KINDS):
            if re.fullmatch(kind, rest):
                return rank
    return None


def twins(header: Sequence[str]) -> tuple[int, int] | None:
    """An origin and a destination that are known only by each other, such as src_zone and dst_zone."""
    numbers = {plain(heading): index for index, heading in enumerate(header) if not is_pair(heading)}
    for name, index in numbers.items():
        others = [_OPPOSITES.get(name)]
        if not re.search(r"port|pt$|mask|net$", name):
            others += [name.replace(side, other, 1) for side, other in _OPPOSITE_PARTS if side in name]
        if found := [numbers[other] for other in others if other in numbers]:
            return index, found[0]
    return None


@functools.lru_cache(maxsize=4096)
def quantity(name: str) -> str:
    """What a heading or a field measures: "rate", "volume", a name such as "packets", or "" if unclear."""
    unit = split_unit(name)[1]
    if "→" in name or ">" in name or not is_pair(name):
        # Only the metric counts in errors{link="drop-1"}.
        parts = words(beside_pair(name)[:200].partition("{")[0])
        if "%" in beside_pair(name):
            return "shares"
        if re.fullmatch(r"(if|link|port|interface)(high)?speed|speed", plain(split_unit(name)[0])):
            return "capacity"
        for match in filter(None, map(_OTHER_QUANTITY.fullmatch, parts)):
            # A node's name may have several words, such as Drop Zone.
            if is_pair(name) and match[0].title() in name and not match[0].endswith("s"):
                continue
            # "Packet bytes" and "Utilisation (Mbit/s)" are traffic, but "bytes per packet" is not.
            if not unit or match.lastgroup in ("drops", "errors", "capacity") or {"per", "size"} & set(parts):
                return str(match.lastgroup)
    return "rate" if is_rate(unit) else "volume" if unit else ""


def measure(name: str) -> str:
    """The quantity of a field, where a peak or a total is unlike the readings that it sums up."""
    if plain(name) in TOTALS:
        return "totals"
    return quantity(name) if EXTREMES.isdisjoint(words(name[:200])) else "extremes"


def marks_an_end(heading: str) -> bool:
    """For a column of times."""
    parts = set(words(heading[:200]))
    return is_named(heading, "end") or (not ENDS.isdisjoint(parts) and STARTS.isdisjoint(parts))


def is_counter(heading: str) -> bool:
    """A counter's name with a series' labels, as a dashboard keeps it for the rates that it makes."""
    return bool(re.search(r"(?i)(if(HC)?(In|Out)Octets|(bytes|octets)_total)( ?\{| [^(\[])", heading[:200]))


def is_traffic(name: str) -> bool:
    return quantity(name) in ("rate", "volume")


def is_other_quantity(name: str) -> bool:
    return quantity(name) in _OTHER_QUANTITIES


@functools.lru_cache(maxsize=4096)
def is_pair(heading: str) -> bool:
    """The flow T→O is not the column "to"."""
    return bool(re.search(r"[→>]|^\w_\w$", heading))


def tick_in(heading: str) -> float | None:
    """The seconds in the unit of time that a heading names."""
    # That of Elastic's schema is in nanoseconds.
    heading = re.sub(r"(?i)(duration|time)(?=[mun]s$)", r"\1 ", heading.replace("event.duration", "ns"))
    named = (
        tick for word in words(heading) for names, tick in _SECONDS_IN.items() if re.fullmatch(names, word)
    )
    return next(named, None)


def is_node(heading: str) -> bool:
    return any(node_kind(heading, role) is not None for role in _SIDES)


def pair_order(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> int:
    """For two columns of names: 1 if they are origin and destination, -1 if the reverse, and else 0."""
    for order in (1, -1):
        origin, destination = headings[::order]
        if node_kind(origin, "origin") is not None and node_kind(destination, "destination") is not None:
            return order
    first, second = ({row[side] for row in rows} for side in (0, 1))
    # A name and its alias are the same within a row.
    if first.isdisjoint(second - {""}) or 2 * sum(row[0] == row[1] for row in rows) > len(rows):
        return 0
    turned = node_kind(headings[0], "destination") is not None or node_kind(headings[1], "origin") is not None
    return -1 if turned else 1


def ends_with_node(heading: str, role: str) -> bool:
    """As "Top 5 values of source.ip" does for the origin."""
    parts = words(heading[:200]) if not is_pair(heading) else []
    return any(node_kind(" ".join(parts[-size:]), role) is not None for size in (1, 2) if len(parts) > size)
