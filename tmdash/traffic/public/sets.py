"""Facts about the two public data sets. Neither may be redistributed, so only the facts are here."""

from dataclasses import dataclass
from datetime import date, timedelta

from tmdash.traffic.matrix import flow_label


@dataclass(frozen=True)
class PublicSet:
    name: str
    title: str
    description: str
    credit: str
    url: str
    """The publisher's folder."""
    download_size: str
    default_weeks: tuple[str, ...]
    """Empty means every week that the publisher has."""
    weeks: tuple[str, ...]
    nodes: tuple[str, ...]
    interval_seconds: int

    @property
    def flows(self) -> list[str]:
        return [flow_label(origin, destination) for origin in self.nodes for destination in self.nodes]


ABILENE_FIRST_DAYS = {
    "X01": "2004-03-01", "X02": "2004-03-08", "X03": "2004-04-02", "X04": "2004-04-09",
    "X05": "2004-04-22", "X06": "2004-05-01", "X07": "2004-05-08", "X08": "2004-05-15",
    "X09": "2004-05-22", "X10": "2004-05-29", "X11": "2004-06-05", "X12": "2004-06-12",
    "X13": "2004-06-19", "X14": "2004-06-26", "X15": "2004-07-03", "X16": "2004-07-10",
    "X17": "2004-07-17", "X18": "2004-07-24", "X19": "2004-07-31", "X20": "2004-08-07",
    "X21": "2004-08-13", "X22": "2004-08-21", "X23": "2004-08-28", "X24": "2004-09-04",
}  # fmt: skip

ABILENE = PublicSet(
    name="abilene",
    title="Abilene 2004",
    description="The US research backbone: 12 routers, a reading every 5 minutes, 24 weeks of 2004.",
    credit='Yin Zhang. See Zhang, Ge, Greenberg and Roughan, "Network Anomography", IMC 2005.',
    url="https://www.cs.utexas.edu/~yzhang/research/AbileneTM/",
    download_size="about 7 MB a week",
    default_weeks=tuple(ABILENE_FIRST_DAYS)[:8],
    weeks=tuple(ABILENE_FIRST_DAYS),
    nodes=(
        "ATLA-M5", "ATLAng", "CHINng", "DNVRng", "HSTNng", "IPLSng",
        "KSCYng", "LOSAng", "NYCMng", "SNVAng", "STTLng", "WASHng",
    ),
    interval_seconds=300,
)  # fmt: skip

GEANT = PublicSet(
    name="geant",
    title="GEANT 2005",
    description=(
        "The European research backbone: 23 anonymised routers, a reading every 15 minutes, "
        "January to April 2005."
    ),
    credit=(
        "The TOTEM project. See Uhlig, Quoitin, Lepropre and Balon, "
        '"Providing public intradomain traffic matrices to the research community", SIGCOMM CCR 36(1), 2006.'
    ),
    url="https://totem.run.montefiore.uliege.be/files/data/",
    download_size="about 18 MB",
    default_weeks=(),
    weeks=tuple(str(date(2004, 12, 27) + timedelta(weeks=week)) for week in range(18)),
    nodes=tuple(str(node) for node in range(1, 24)),
    interval_seconds=900,
)
ABILENE_NETWORK = "topo-2003-04-10.txt"
GEANT_NETWORK = "topology-anonymised.xml"
"""It lies in the archive."""
GEANT_ARCHIVE = "traffic-matrices-anonymized-v2.tar.bz2"

PUBLIC_SETS = {public.name: public for public in (ABILENE, GEANT)}

PAPER_NAMES = {
    **{f"abilene/{week}": week for week in ABILENE.default_weeks},
    "geant/2005-03-28": "Y01",
    "geant/2005-04-04": "Y02",
    "geant/2005-04-11": "Y03",
    "geant/2005-04-18": "Y04",
}

# In bit/s, over all flows. A repacked copy has another file hash but the same totals.
KNOWN_MEAN_TOTALS = {
    "abilene/X01": 3610924620.0,
    "abilene/X02": 3786422490.0,
    "abilene/X03": 4753970930.0,
    "abilene/X04": 5729274140.0,
    "abilene/X05": 4704301870.0,
    "abilene/X06": 4736463650.0,
    "abilene/X07": 3755456420.0,
    "abilene/X08": 3918970680.0,
    "abilene/X24": 74304769500.0,
    "geant/2005-03-28": 6662207830.0,
    "geant/2005-04-04": 7409729640.0,
    "geant/2005-04-11": 6242637860.0,
    "geant/2005-04-18": 7010440190.0,
}

_IDS_BY_SPELLING = {
    **{f"{s.name}/{week}".lower(): f"{s.name}/{week}" for s in PUBLIC_SETS.values() for week in s.weeks},
    **{f"{week_id.split('/')[0]}/{name}".lower(): week_id for week_id, name in PAPER_NAMES.items()},
}


def canonical_id(week_id: str) -> str:
    """The stored id of a public week, given in any case or by the paper's name. Other ids are unchanged."""
    return _IDS_BY_SPELLING.get(week_id.lower(), week_id)
