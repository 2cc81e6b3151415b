"""Formats that are known but not read, each with the way to one that is."""

import re

from tmdash.traffic.files.context import NotTrafficError
from tmdash.traffic.files.members import SourceFile

_XPORT = (
    "rrdtool xport --start -7d --step 300 --maxrows 9999 DEF:a=FILE.rrd:SOURCE:AVERAGE XPORT:a:NAME > out.xml"
)
_NFDUMP = "nfdump -r FILE -o csv > out.csv"
_TSHARK = (
    "tshark -r FILE -T fields -E header=y -e frame.time_epoch -e ip.src -e ip.dst -e ip.len "
    "-E occurrence=f > out.tsv"
)
_BY_FIRST_BYTES = (
    (rb"RRD\0", "a database of rrdtool", _XPORT),
    (rb"\x0c\xa5[\1\2]\0|\xa5\x0c\0[\1\2]", "a file of nfcapd", _NFDUMP),
    (
        rb"(\xd4\xc3|\x4d\x3c)\xb2\xa1|\xa1\xb2(\xc3\xd4|\x3c\x4d)|\n\r\r\n.{4}(M<\+|\x1a\+<)",
        "a packet capture",
        _TSHARK,
    ),
    (rb"\xde\xad\xbe\xef", "a file of SiLK", "rwcut --fields=sIP,dIP,bytes,sTime,eTime FILE > out.txt"),
    (
        rb"\x80[\2-\5]",
        "a Python pickle, which could run code when loaded",
        "pandas.read_pickle(FILE).to_csv('out.csv'), if you trust it",
    ),
    (rb"RD[XAB][23]\n", "an RData file", "write.csv(get(load(FILE)), 'out.csv') in R"),
    (rb"X\n\0\0\0[\2\3]", "an RDS file, a kind of RData", "write.csv(readRDS(FILE), 'out.csv') in R"),
    (rb"\x89HDF", "an HDF5 file", "pandas.read_hdf(FILE).to_csv('out.csv')"),
    (rb"ARROW1|FEA1", "a Feather file", "pandas.read_feather(FILE).to_csv('out.csv')"),
    (rb"SQLite format 3", "an SQLite database", "sqlite3 -header -csv FILE 'SELECT * FROM TABLE' > out.csv"),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", "zstd -d FILE"),
    (rb"\x04\x22\x4d\x18", "compressed with LZ4", "lz4 -d FILE"),
    (rb"7z\xbc\xaf", "a 7-Zip archive", "7z x FILE"),
    (rb"Rar!\x1a", "a RAR archive", "unrar x FILE"),
)
_BY_FIRST_LINES = (
    (r"name: .*\n(tags: .*\n)?time +\S.*\n-+ +-", "influx's text for the screen", "influx -format csv …"),
    (
        r"<[^\0]{0,400}<rrd>",
        "a dump of rrdtool, with several resolutions",
        f"rrdtool restore FILE FILE.rrd, and then {_XPORT}",
    ),
    (
        r"(Date (first|flow) (seen|start)|Event time) {2}|Flow Record: *\n"
        r"|\d{4}-\d\d-\d\d \S+ [^\n,]*:[\d.]+ +<?-> +\S+:[\d.]+ ",
        "nfdump's text for the screen, which rounds large numbers",
        _NFDUMP,
    ),
    (r"Linux \S+ \(.*CPU\)\n", "sar's text for the screen", "sadf -d FILE -- -n DEV > out.csv"),
    (r"(2|10)(\|\d+){21,23}\n", "nfdump's pipe format, which has no header", _NFDUMP),
    (
        r"(#[^\n]*\n)*\w+(,[^\s,=]+=[^\s,]+)+ \w+=\S+ \d{10,19}\n",
        "InfluxDB's line protocol",
        "influx -format csv -execute 'SELECT … GROUP BY *' > out.csv",
    ),
    (r"[^\n]*\} =>\s*\n\S+ @\[\d", "promtool's text", "promtool query -o json range … > out.json"),
    (
        r"# HELP \w+ ",
        "one scrape of a Prometheus exporter",
        "curl 'PROMETHEUS/api/v1/query_range?…' > out.json",
    ),
)
_NO_DATA = (
    (rb"%PDF-", "a PDF document"),
    (rb"%!PS|\{\\rtf", "a formatted document"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0{4}", "a picture"),
    (rb"....ftyp|RIFF....(WAVE|AVI )|ID3[\2-\4]|OggS\0", "a photo, film or sound"),
)


def refuse_if_unread(source: SourceFile, text: str) -> None:
    for mark, what in _NO_DATA:
        if re.match(mark, source.head, re.DOTALL):
            raise NotTrafficError(f"{source.name} is {what}, not a table of traffic.")
    lines = text[:2000].replace("\r\n", "\n")
    for sign, what, command in (*_BY_FIRST_BYTES, *_BY_FIRST_LINES):
        if re.match(sign, source.head, re.DOTALL) if isinstance(sign, bytes) else re.match(sign, lines):
            raise NotTrafficError(f"{source.name} is {what}. Get a file that tmdash reads with: {command}")
    if re.match(r"NODES \d+\s+label ", text):
        raise NotTrafficError(
            f"{source.name} is a topology of REPETITA. Its traffic is in the .demands files."
        )
