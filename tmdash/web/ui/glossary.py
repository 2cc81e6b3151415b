"""The page's technical terms, each with its meaning in a line."""

from typing import Any

from dash import html

from tmdash.analysis.eigenflows import SPIKE_DEVIATIONS
from tmdash.figures.parts import PARTS
from tmdash.web.page.terms import Children
from tmdash.workspace.studies.event_words import SEVERITY_EXPLAINED

_PARTS = {
    "X": "What was measured, with a row for each flow. It is the sum of baseline, anomalies and noise.",
    "A": "The traffic that was to be expected: the daily rhythm, without bursts.",
    "E": "Readings that stray from the baseline by more than noise does. Above zero is more traffic.",
    "N": "The small jitter that is left once baseline and anomalies are taken away.",
    "E+N": "The traffic minus the baseline A: anomalies and noise together.",
    "change": "The open week's baseline minus the other's, at the same weekday and time. "
    "Above zero is growth. Per flow, 1× is its level in the busier of the two weeks.",
}
MEANINGS = {PARTS[name].title: meaning for name, meaning in _PARTS.items()} | {
    "Model": "It decides what counts as baseline. Relaxed PCP, the paper's model, takes whatever many flows "
    "share, even an outage. The steady model is smooth in time, and suits a few links too.",
    "Scale": "Per flow, a colour is a multiple of the flow's usual level: its mean without anomalies. "
    "Absolute and Log put all flows on one scale.",
    "Against": "Lays another line over the flow. Weeks are matched by weekday and time of day.",
    "95th pct.": "The rate that 95% of the readings stay under.",
    "Load at": "Peak and 95th percentile are each link's own, over the time in view, so they need not "
    "coincide. A moment shows all links at one time.",
    "Utilisation": "A link's load as a share of its capacity. Over 100%, traffic would be dropped.",
    "Cut off": "The share of all traffic that has no path left, that from and to a failed node included.",
    "Every single failure": "Each circuit and each node is failed in turn, and the week is routed anew.",
    "Forecast": "The steady baseline, carried on from the end of this week. The band should hold nine "
    "readings in ten. Events are not forecast.",
    "When links fill": "The date on which each link's busy hour reaches the chosen utilisation, if it keeps "
    "growing as it has.",
    "Busy hour": "The baseline's highest hourly mean in a week. Bursts have no part in it.",
    "Worst failure": "The single circuit or node whose failure puts the most traffic on this link.",
    "Rank": "How many independent patterns the baseline is made of. Fewer make a plainer baseline.",
    "Readings in E": "The share of readings in which E is not zero. Even the smallest counts, so calm weeks "
    "have some too.",
    "Noise ratio": "How large the noise is beside the traffic: 0.1 is a tenth. Each is measured as a root "
    "sum of squares.",
    "Severity": SEVERITY_EXPLAINED,
    "Unusual": "How far the traffic left its usual range, even on a small flow. Noise reaches about 1.",
    "Net change": "What rose above the baseline during the event, minus what fell below it.",
    "Place": "The node or the circuit that the event's flows share. It tells where the change was seen, "
    "not its cause.",
    "Fullest link": "The highest utilisation in which the event had a part: its excess was over a tenth of "
    "the link's load.",
    "Baseline then": "What the steady model expected of these flows at that moment.",
    "Sort by": "Net change puts the most bytes first. Unusual for its flow lets small flows come up too.",
    "Baseline share": "How much of the flow is baseline. With anomalies and noise it makes 100%.",
    "Anomaly share": "How much of the flow is anomalies, counting rises and falls alike.",
    "Noise share": "How much of the flow is noise, counting rises and falls alike.",
    "PCA's split": "The flow as PCA sees it: the parts that come from periodic, spiky and Gaussian patterns.",
    "PCA components k": "How many of the strongest patterns PCA takes for normal. The paper tries 1, 2, 5.",
    "Typical gap": "The distance between the two baselines, as a root mean square over the week.",
    "The strongest patterns": "Each pattern's strength, strongest first. A burst is one that strays over "
    f"{SPIKE_DEVIATIONS} standard deviations.",
    "Size, in usual levels": "How much traffic is added, as a multiple of each flow's usual level.",
    "Whole baseline moved": "How much the incident changed the baseline of the whole week and all flows.",
    "Found as an anomaly": "How much of the incident the method sets apart as an anomaly.",
    "Error against the truth": "The distance from the true part, as a share of that part's size.",
    "Taken for normal": "How much of the incident went into the baseline, where no alarm sees it.",
    "Eigenflows of": "An eigenflow is a pattern in time that flows share. Each flow is a mix of them.",
    "Significance level α": "The chance that the test calls a truly Gaussian eigenflow not Gaussian.",
    "Class map": f"A periodic eigenflow repeats every 12 or 24 hours, a spiky one strays over "
    f"{SPIKE_DEVIATIONS} standard deviations, and a Gaussian one looks like noise.",
    "Energy spectrum": "Each eigenflow's share of the variance of all flows.",
    "How strongly they repeat": "The Fourier power of each eigenflow, for every length of period.",
    "How strongly it repeats": "The eigenflow's Fourier power, for every length of period.",
    "Against Gaussian noise": "A Q-Q plot: the eigenflow's values against those of Gaussian noise. "
    "Noise lies on the line.",
    "Unclassified energy": "The share of the variance in eigenflows that fit no class, or several.",
    "Volume as": "How a flow's size is measured. Its norm is the root of its summed squares.",
    "Noise against volume": "A point for each flow. Its noise is the standard deviation of its N.",
    "Correlation": "How closely the points follow the power law, where 1 is exactly.",
}
MEANINGS |= {
    "Rank of A": MEANINGS["Rank"],
    "Patterns in the baseline": "The baseline's rank. Each flow's is a mix of this many patterns in time.",
}


def explained(text: str) -> Children:
    """A term of the glossary shows its meaning when pointed at, tapped or focused. Other text stays plain."""
    if text not in MEANINGS:
        return text
    meaning: dict[str, Any] = {"aria-description": MEANINGS[text]}
    return html.Span(text, className="term", tabIndex=0, **meaning)
