"""F-N curves: how often a year N or more people are affected."""

from dataclasses import dataclass

import numpy as np

from railrisk.arrays import Floats, Ints

# Finer than a chart can show; it keeps a curve of a million head counts to a few hundred steps.
_STEPS_PER_DECADE = 100
_MOST_EXACT_STEPS = 1000
_BRIEFEST_LEAD = 1.1


@dataclass(frozen=True)
class FnCurve:
    """A step curve: `frequency[i]` is how often `people[i]` or more are affected."""

    people: Floats
    frequency: Floats

    def at(self, people: Floats) -> Floats:
        """Return how often each number of people, or more, is affected."""
        return np.append(self.frequency, 0.0)[np.searchsorted(self.people, people, side="left")]


def fn_curve(people: Floats, frequency: Floats) -> FnCurve:
    """Return the curve of a set of outcomes. The area under it is the expected risk."""
    people, frequency = merged(people, frequency)
    return FnCurve(people, np.cumsum(frequency[::-1])[::-1])


def merged(people: Floats, frequency: Floats) -> tuple[Floats, Floats]:
    """Return outcomes in order of size, with equal ones joined.

    A very long list is thinned by joining near neighbours at their mean. That keeps the total
    frequency, the expected risk and the largest outcome.
    """
    happens = frequency > 0
    people, frequency = people[happens].astype(float), frequency[happens]
    if len(people) <= _MOST_EXACT_STEPS:
        sizes, size = np.unique(people, return_inverse=True)
        return sizes, np.bincount(size, frequency).astype(float)
    group = _near_neighbours(people)
    total = np.bincount(group, frequency).astype(float)
    used = total > 0
    return np.bincount(group, frequency * people)[used] / total[used], total[used]


def _near_neighbours(people: Floats) -> Ints:
    group: Ints = np.ceil(np.log10(1 + people) * _STEPS_PER_DECADE).astype(np.int64)
    group[people == people.max()] += 1
    return group


def crossings(first: FnCurve, second: FnCurve) -> list[tuple[float, bool]]:
    """Return where the curves swap: the last N before each swap, and if `second` is then lower.

    A lead that lasts for under a tenth of N is rounding or noise, and is no swap.
    """
    steps = np.union1d(first.people, second.people)
    a, b = first.at(steps), second.at(steps)
    lead = np.sign(a - b) * ~np.isclose(a, b, rtol=1e-6, atol=0)
    last = np.flatnonzero(np.diff(lead, append=np.inf))
    until, lead = steps[last], lead[last]
    real = (lead != 0) & (until > _BRIEFEST_LEAD * np.append(0, until[:-1]))
    until, lead = until[real], lead[real]
    return [(float(until[n]), bool(lead[n + 1] > 0)) for n in np.flatnonzero(np.diff(lead))]
