"""The paper's Tables 2 and 3 for any weeks, with the published figures where there are some."""

from collections.abc import Callable, Mapping
from typing import Any

from tmdash.analysis.eigenflows import DEFAULT_ALPHA, table_2
from tmdash.workspace.reports.published import PUBLISHED, TABLE_3
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.storage.catalogue import Entry
from tmdash.workspace.studies.models import PAPER_MODEL, Model
from tmdash.workspace.studies.summary import Summary

Record = dict[str, Any]
Figure = tuple[str, Callable[[Any], str]]

TITLES = {"table2": "Table 2 · Eigenflow classes", "table3": f"Table 3 · {PAPER_MODEL.title}"}
FIGURES: dict[str, dict[str, Figure]] = {
    "table2": {
        "periodic": ("Periodic", str),
        "spiky": ("Spiky", str),
        "gaussian": ("Gaussian", str),
        "none": ("In no class", str),
        "several": ("In several", str),
        "classified": ("In just one", str),
        "unclassified_energy_percent": ("Unclassified energy", "{:.2f}%".format),
    },
    "table3": {
        "rank": ("Rank of A", str),
        "anomaly_cells": ("Readings in E", "{:,}".format),
        "noise_ratio": ("Noise ratio", lambda ratio: f"{ratio:.4f}" if ratio >= 0.001 else f"{ratio:.1e}"),
        "iterations": ("Iterations", str),
        "seconds": ("Seconds", "{:.3g}".format),
    },
}


def title_of(table: str, model: Model) -> str:
    return TITLES[table].replace(PAPER_MODEL.title, model.title)


def record(entry: Entry, summary: Summary | None, alpha: float = DEFAULT_ALPHA) -> Record:
    """One week's rows, as `tmdash tables --json` prints them. They are empty until there is a summary."""
    found: Record = {"id": entry.id, "paper_name": entry.paper_name, "synthetic": entry.synthetic}
    found |= {"table2": {}, "table3": {}, "published": PUBLISHED.get(entry.paper_name or "")}
    if summary:
        found |= {name: summary.facts[name] for name in ("solver", "intervals", "flows", "converged")}
        found["table2"] = table_2(summary.evidence.classes(alpha))
        found["table3"] = {name: summary.facts[name] for name in TABLE_3}
    return found


def published(week: Mapping[str, Any], table: str, figure: str) -> Any:
    return week["published"][table][figure] if week["published"] else None


def paper_table(weeks: list[Record], name: str) -> Table:
    """Each computed column is followed by the paper's, if any of the weeks is in the paper."""
    columns = [Column("week", "Week", [week["id"] for week in weeks], text=True)]
    if name == "table3":
        columns.append(Column("solver", "Solver", [week.get("solver") for week in weeks], text=True))
    for key, (title, show) in FIGURES[name].items():
        columns.append(Column(key, title, [week[name].get(key) for week in weeks], show))
        if any(week["published"] for week in weeks):
            columns.append(Column(f"paper_{key}", "paper", [published(w, name, key) for w in weeks], show))
    return Table(columns)
