"""The paper's three tests of an eigenflow's shape: periodic (d), spiky (s) and Gaussian (n)."""

import functools
import numbers
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tmdash.analysis.pca import Components, principal_components
from tmdash.analysis.validation import as_matrix, positive
from tmdash.arrays import Bools, Floats
from tmdash.errors import TmdashError
from tmdash.summaries import facts_html
from tmdash.wording import count, listed, percent

DEFAULT_ALPHA = 0.025
PERIOD_HOURS = (*range(1, 11), *range(12, 49, 2))
DAILY_HOURS = (12, 24)
SPIKE_DEVIATIONS = 5


@dataclass(frozen=True, eq=False)
class EigenflowClasses:
    """One entry for each eigenflow, the strongest first."""

    periodic: Bools
    spiky: Bools
    gaussian: Bools
    singular_values: Floats

    @property
    def classified(self) -> Bools:
        """In exactly one class."""
        return np.asarray(np.sum([self.periodic, self.spiky, self.gaussian], axis=0) == 1)

    @property
    def unclassified_energy(self) -> float:
        """The share of Σσ² in eigenflows of no class or of several."""
        energy = energy_shares(self.singular_values)
        return float(energy[~self.classified].sum())

    def __repr__(self) -> str:
        sizes = ", ".join(f"{members.sum()} {name}" for name, members in self._members().items())
        return f"<EigenflowClasses: of {len(self.spiky)}, {sizes}>"

    def _repr_html_(self) -> str:
        def described(members: Bools) -> str:
            places = [str(index + 1) for index in np.flatnonzero(members)]
            return f"{len(places)} (no. {listed(places, 8)})" if places else "none"

        facts = {name[0].upper() + name[1:]: described(found) for name, found in self._members().items()}
        facts["Unclassified energy"] = percent(self.unclassified_energy)
        return facts_html(f"Classes of {count(len(self.spiky), 'eigenflow')}", facts)

    def _members(self) -> dict[str, Bools]:
        return {
            "periodic": self.periodic,
            "spiky": self.spiky,
            "Gaussian": self.gaussian,
            "unclassified": ~self.classified,
        }


def energy_shares(singular_values: Floats) -> Floats:
    if not singular_values.any():
        return np.zeros_like(singular_values)
    energy: Floats = (singular_values / singular_values.max()) ** 2
    return energy / float(energy.sum())


def table_2(classes: EigenflowClasses) -> dict[str, float]:
    none = ~(classes.periodic | classes.spiky | classes.gaussian)
    return {
        "periodic": int(classes.periodic.sum()),
        "spiky": int(classes.spiky.sum()),
        "gaussian": int(classes.gaussian.sum()),
        "none": int(none.sum()),
        "several": int((~none & ~classes.classified).sum()),
        "classified": int(classes.classified.sum()),
        "unclassified_energy_percent": 100 * classes.unclassified_energy,
    }


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the tests measure of each eigenflow, NaN where a test does not apply."""

    peak_hours: Floats
    largest_deviation: Floats
    ks_distance: Floats
    singular_values: Floats
    samples: int

    def classes(self, alpha: float = DEFAULT_ALPHA) -> EigenflowClasses:
        return EigenflowClasses(
            periodic=np.isin(self.peak_hours, DAILY_HOURS),
            spiky=self.largest_deviation > SPIKE_DEVIATIONS,
            gaussian=self.ks_distance <= _critical_distance(alpha, self.samples),
            singular_values=self.singular_values,
        )

    def p_value(self, index: int) -> float:
        from scipy.stats import kstwo  # slow to import

        return float(kstwo.sf(self.ks_distance[index], self.samples))


@functools.lru_cache(maxsize=256)
def _critical_distance(alpha: float, samples: int) -> float:
    from scipy.stats import kstwo

    return float(kstwo.isf(alpha, samples))


def shows_a_day(components: Components, interval_minutes: float) -> bool:
    return len(components.centred) * interval_minutes >= 24 * 60 and interval_minutes <= 12 * 60


def resolvable_periods(interval_minutes: float, periods: Sequence[float] = PERIOD_HOURS) -> Floats:
    """A period under two intervals cannot be told from a longer one."""
    return np.array([hours for hours in periods if hours * 60 >= 2 * interval_minutes], dtype=float)


def power(components: Components, chosen: slice, interval_minutes: float, hours: Floats) -> Floats:
    """Fourier power, periods × eigenflows. Readings keep their true times, so gaps shift no phase."""
    angles = 2 * np.pi * np.outer(1 / hours, np.flatnonzero(components.measured) * interval_minutes / 60)
    series = components.eigenflows[:, chosen]
    return np.asarray(((np.cos(angles) @ series) ** 2 + (np.sin(angles) @ series) ** 2) / len(series))


def standardised(series: Floats) -> Floats:
    deviation = series.std(axis=0, ddof=min(1, len(series) - 1))
    return np.asarray((series - series.mean(axis=0)) / np.where(deviation > 0, deviation, 1))


def largest_deviations(eigenflows: Floats) -> Floats:
    return np.asarray(np.abs(standardised(eigenflows)).max(axis=0))


def examine(
    components: Components, interval_minutes: float, periods: Sequence[float] = PERIOD_HOURS
) -> Evidence:
    from scipy.special import ndtr

    samples, total = components.eigenflows.shape
    hours = resolvable_periods(interval_minutes, periods)
    peaks = np.full(total, np.nan)
    if hours.size and shows_a_day(components, interval_minutes):
        peaks = hours[power(components, slice(None), interval_minutes, hours).argmax(axis=0)]
    ordered = np.sort(np.ascontiguousarray(standardised(components.eigenflows).T), axis=1)
    above = ndtr(ordered) - np.arange(samples) / samples
    distance = np.maximum(above.max(axis=1), 1 / samples - above.min(axis=1))
    deviation = np.maximum(-ordered[:, 0], ordered[:, -1])
    peaks, deviation, distance = (np.where(components.real, v, np.nan) for v in (peaks, deviation, distance))
    return Evidence(peaks, deviation, distance, components.singular_values, samples)


def checked_alpha(alpha: object) -> float:
    if not isinstance(alpha, numbers.Real) or not 0 < float(alpha) < 1:
        raise TmdashError(f"alpha must lie between 0 and 1, but it is {alpha!r}.")
    return float(alpha)


def classify_eigenflows(
    x: ArrayLike,
    interval_minutes: float,
    alpha: float = DEFAULT_ALPHA,
    periods: Sequence[float] | None = None,
) -> EigenflowClasses:
    alpha = checked_alpha(alpha)
    minutes = positive("interval_minutes", interval_minutes)
    hours = PERIOD_HOURS if periods is None else [positive("A period", period) for period in periods]
    if not hours:
        raise TmdashError("periods is empty: name at least one, in hours.")
    return examine(principal_components(as_matrix(x)), minutes, hours).classes(alpha)
