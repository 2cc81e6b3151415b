"""A matrix's principal components, and what the views ask of them again and again."""

import io
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tmdash.analysis.eigenflows import Evidence, examine
from tmdash.analysis.pca import Components, centre, principal_components
from tmdash.arrays import Floats
from tmdash.traffic.matrix import TrafficMatrix


@dataclass(frozen=True, eq=False)
class PcaStudy:
    matrix: TrafficMatrix
    components: Components
    _last_split: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)

    @classmethod
    def of(cls, matrix: TrafficMatrix, rank: int | None = None) -> "PcaStudy":
        return cls(matrix, principal_components(matrix.values, rank))

    @property
    def interval_minutes(self) -> float:
        return self.matrix.interval_seconds / 60

    @property
    def size(self) -> int:
        return len(self.components.singular_values)

    @cached_property
    def evidence(self) -> Evidence:
        return examine(self.components, self.interval_minutes)

    def normal(self, k: int) -> Floats:
        return self.split(k)[0]

    def residual(self, k: int) -> Floats:
        return self.split(k)[1]

    def split(self, k: int) -> tuple[Floats, Floats]:
        """The normal and the residual matrix. The last k's are kept, as several panels ask for them."""
        split = self._last_split.get(k)
        if split is None:
            normal = self.components.normal(k)
            split = normal, self.matrix.values - normal
            self._last_split.clear()
            self._last_split[k] = split
        return split

    def pack(self) -> bytes:
        buffer = io.BytesIO()
        np.savez(buffer, eigenflows=self.components.eigenflows, values=self.components.singular_values)
        return buffer.getvalue()

    @classmethod
    def unpack(cls, packed: bytes, matrix: TrafficMatrix) -> "PcaStudy":
        with np.lib.npyio.NpzFile(io.BytesIO(packed), allow_pickle=False) as arrays:
            return cls(matrix, Components(*centre(matrix.values), arrays["eigenflows"], arrays["values"]))
