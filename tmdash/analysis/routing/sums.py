"""From the flows' readings to the links' loads, where some readings may be missing."""

import numpy as np
from scipy.sparse import csr_array

from tmdash.arrays import Floats

# A link has no load while flows that carry more of its traffic than this have no reading. To wait for
# every flow would let one small, patchy flow blank all the links on its path.
MOST_UNREAD = 0.1


class FlowReadings:
    """Traffic, laid out once for many routings. Shares are links × flows, and loads links × intervals."""

    def __init__(self, traffic: Floats, part: Floats | None = None) -> None:
        """Both are intervals × flows. A part, such as the baseline, counts only where the traffic is read."""
        missing = np.isnan(traffic)
        self._values = np.array((traffic if part is None else part).T, order="C")
        self._values[missing.T] = 0
        self._is_gap = np.asarray(missing.all(axis=1))
        self.means = self._values.sum(axis=1) / max(np.count_nonzero(~self._is_gap), 1)
        # Never zero, so that a link whose flows are all unread has no load even if they are idle.
        self._weights = np.maximum(np.abs(traffic.sum(axis=0, where=~missing)), 1e-100)
        rows, flows = np.nonzero(missing & ~self._is_gap[:, None])
        self._unread = csr_array((self._weights[flows], (flows, rows)), self._values.shape)

    def sums(self, shares: csr_array) -> Floats:
        """Of the readings that there are. It is linear, so it also takes a difference of shares."""
        return np.asarray(shares @ self._values)

    def with_gaps(self, sums: Floats, shares: csr_array) -> Floats:
        is_unknown = self._is_gap
        if self._unread.nnz:
            unread = (shares @ self._unread).toarray()
            is_unknown = is_unknown | (unread > MOST_UNREAD * (shares @ self._weights)[:, None])
        return np.where(is_unknown, np.nan, sums)
