"""What is known of the programs that write tables: a row each, over the general guess in guess.py."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Producer:
    """Headings are given as patterns, in which case does not matter."""

    name: str = ""
    marks: tuple[str, ...] = ()
    """Headings that all stand in its header."""
    title: str = ""
    """A pattern that is found in the lines above its header."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The headings for some roles. "reverse" is traffic from the destination back to the origin."""
    ignored: str = ""
    """Columns that neither name a flow nor measure it."""
    aside: str = ""
    """A pattern that is found in the rows which hold no reading."""
    unit: str = ""
    """Of the columns `value` and `reverse`."""
    stamps: str = "start"
    events: bool = False
    """A row is a flow record or a packet, and no poll."""
    adds: bool = False
    """Equal rows in one file are more traffic, and a node may be empty."""
    tunnels: bool = False
    """A cell may list several addresses."""
    per_second: bool = False
    """It keeps rates, even where a label says only "bytes", and pads its ends with unknown values."""

    def find(self, header: Sequence[str], role: str) -> list[int]:
        return _matching(header, self.columns.get(role, ""))

    def ignores(self, header: Sequence[str]) -> list[int]:
        return _matching(header, self.ignored)


def _matching(header: Sequence[str], pattern: str) -> list[int]:
    if not pattern:
        return []
    return [index for index, name in enumerate(header) if re.fullmatch(pattern, name[:200], re.IGNORECASE)]


def _records(name: str, *marks: str, **columns: str) -> Producer:
    return Producer(name, marks, columns=columns, unit="bytes", events=True, adds=True)


def _two_way(name: str, *marks: str, value: str, reverse: str, **columns: str) -> Producer:
    """Its records count both directions, and the heading of the `value` is a mark too."""
    return _records(name, value, *marks, value=value, reverse=reverse, **columns)


UNKNOWN_PRODUCER = Producer()
RRDTOOL = Producer("rrdtool", stamps="end", per_second=True)
MRTG = Producer("MRTG", columns={"value": "in|out"}, unit="byte/s", stamps="end")
PRODUCERS = (
    _two_way("nfdump", "ts", origin="sas?", destination="das?", value="i?byt", reverse="obyt"),
    _two_way("nfdump", "(?-i:firstSeen)", value="(in)?bytes", reverse="outBytes"),
    _two_way(
        "nfdump",
        "(t_)?first",
        "src[46]_addr|export_sysid",
        origin="src[46]_addr",
        destination="dst[46]_addr",
        value="in_bytes",
        reverse="out_bytes",
    ),
    _records("SiLK", "sIP", "dIP", "bytes", origin="sIP", destination="dIP"),
    _two_way("Argus", "SrcAddr", "DstBytes", value="SrcBytes", reverse="DstBytes"),
    _records("Argus", "SrcAddr", "TotBytes", value="TotBytes"),
    _two_way("nProbe", "IPV[46]_SRC_ADDR", value="IN_BYTES", reverse="OUT_BYTES"),
    _records("AWS VPC flow logs", "(pkt.)?srcaddr", "log.status", origin="srcaddr", destination="dstaddr"),
    _records(
        "Zeek",
        "id.orig_h",
        "id.resp_h",
        origin="id.orig_h",
        destination="id.resp_h",
        value="orig_bytes",
        reverse="resp_bytes",
    ),
    _two_way("Suricata", value="flow.bytes_toserver", reverse="flow.bytes_toclient"),
    _two_way("Elastic", "network.bytes", value="source.bytes", reverse="destination.bytes"),
    _two_way("nfstream or ntopng", "dst2src_bytes", value="src2dst_bytes", reverse="dst2src_bytes"),
    _two_way("Azure", value="BytesSrcToDest", reverse="BytesDestToSrc"),
    _two_way("Argus", "dbytes", value="sbytes", reverse="dbytes"),
    _two_way("PAN-OS", "Source address", "Bytes Received", value="Bytes Sent", reverse="Bytes Received"),
    replace(_two_way("FortiGate", "srcip", "duration", value="sentbyte", reverse="rcvdbyte"), stamps="end"),
    _records(
        "Wireshark",
        "Address A",
        "Rel Start",
        time="Rel Start",
        origin="Address A",
        destination="Address B",
        value="Bytes A → B",
        reverse="Bytes B → A",
    ),
    replace(_records("tshark", r"frame\.time\w*", r"frame\.len", value=r"frame\.len"), tunnels=True),
    replace(_records("tshark", r"frame\.time\w*", r"ip\.len", value=r"ip\.len"), tunnels=True),
    _records("Wireshark", "Time", "Source", "Destination", "Protocol", "Length", value="Length"),
    Producer("pmacct", ("stamp_inserted", "bytes"), ignored="stamp_updated|event_type|writer_id", adds=True),
    Producer("pmacct", ("(?-i:(PEER_)?(SRC|DST)_(AS|IP))", "(?-i:PACKETS)", "(?-i:BYTES)"), adds=True),
    Producer("pmacct", ("event_type", "packets", "bytes"), ignored="event_type|writer_id", adds=True),
    Producer("Cacti", title="(?m)^Vertical Label|^Graph ID", stamps="end", per_second=True),
    Producer(
        "PRTG",
        (r"Date Time ?\(RAW\)",),
        columns={"value": r"(?!Traffic Total).*\(speed\) ?\(RAW\)"},
        ignored=r"(?!.*\(speed\)).*\(RAW\)",
        unit="byte/s",
    ),
    Producer("PRTG", ("Date Time", r".*\(speed\)"), columns={"value": r"(?!Traffic Total).*\(speed\)"}),
    Producer(
        "sysstat",
        ("interval", "IFACE", "rxkB/s"),
        columns={"value": "[rt]xkB/s"},
        ignored="interval",
        aside="LINUX-RESTART",
        unit="KiB/s",
        stamps="end",
    ),
    Producer("vnstat", ("rx", "tx", "total", r"avg\. rate"), columns={"value": "rx|tx"}, aside="^estimated"),
    Producer("Splunk", ("_time", "_span"), ignored="_span|_spandays"),
    Producer("Telegraf", ("name", r"fields\..*", r"tags\..*"), columns={"flow": r"tags\..*"}),
    Producer(
        "Zabbix",
        ("itemid", "clock", r"host\.host", "name"),
        columns={"flow": r"host\.host|name", "value": "value|avg"},
        ignored=r"count|ns|type|groups|item_tags|host\.name",
    ),
    Producer("Zabbix", ("itemid", "clock"), columns={"value": "value(_avg)?"}, ignored="num|ns"),
    Producer(
        "InfluxDB", ("result", "table", "_time"), columns={"field": "result"}, ignored="table|_start|_stop"
    ),
)


def producer_of(header: Sequence[str], titles: Sequence[str]) -> Producer:
    for producer in PRODUCERS:
        if producer.title and re.search(producer.title, "\n".join(titles)):
            return producer
        if producer.marks and all(_matching(header[:200], mark) for mark in producer.marks):
            return producer
    return UNKNOWN_PRODUCER
