"""The little that must be kept of a week to set it beside others."""

import io
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from tmdash.analysis.eigenflows import Evidence
from tmdash.arrays import Floats
from tmdash.workspace.studies.pca_study import PcaStudy
from tmdash.workspace.studies.study import Study


@dataclass(frozen=True, eq=False)
class Summary:
    facts: dict[str, Any]
    flows: list[str]
    statistics: dict[str, Floats]
    evidence: Evidence

    @classmethod
    def of(cls, study: Study, pca: PcaStudy) -> "Summary":
        facts = study.facts | {"seconds": study.seconds, "anomalous_share": study.anomalous_share}
        return cls(facts, study.matrix.flows, study.statistics, pca.evidence)

    def pack(self) -> bytes:
        seen = self.evidence
        header = [self.facts, self.flows, list(self.statistics), seen.samples]
        buffer = io.BytesIO()
        np.savez(
            buffer,
            header=np.frombuffer(json.dumps(header).encode(), dtype=np.uint8),
            statistics=list(self.statistics.values()),
            evidence=[seen.peak_hours, seen.largest_deviation, seen.ks_distance, seen.singular_values],
        )
        return buffer.getvalue()

    @classmethod
    def unpack(cls, packed: bytes) -> "Summary":
        with np.lib.npyio.NpzFile(io.BytesIO(packed), allow_pickle=False) as arrays:
            facts, flows, names, samples = json.loads(arrays["header"].tobytes())
            peaks, deviations, distances, values = arrays["evidence"]
            statistics = dict(zip(names, arrays["statistics"], strict=True))
        return cls(facts, flows, statistics, Evidence(peaks, deviations, distances, values, samples))
