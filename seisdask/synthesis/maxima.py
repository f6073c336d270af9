"""The largest value of each measure at each receiver, with the source that causes it.

Ties go to the lowest source number, and a pair's value depends on that pair alone. So maxima do not depend
on how the pairs are split, ordered or skipped.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seisdask.core.arrays import Booleans, Floats, Integers
from seisdask.core.compiled import kernel
from seisdask.core.errors import SeisdaskError
from seisdask.motion.ground import Grounds
from seisdask.motion.selection import MeasureSet
from seisdask.sources.points import Sources
from seisdask.sources.spectra import SpectralLaw
from seisdask.synthesis.bounds import upper_bounds
from seisdask.synthesis.held import HeldMotions, OfSpectra, motions_at_once
from seisdask.synthesis.own_bounds import own_bounds
from seisdask.synthesis.pairs import Pairs
from seisdask.synthesis.peaks import measure_spectra
from seisdask.synthesis.points import group_pairs
from seisdask.synthesis.signals import Spectra
from seisdask.waves.table import GreensTable

# Likely winners go first: pairs whose bound is at least this share of their receiver's largest bound.
_ROUNDS = (0.8, 0.5, 0.3, 0.0)
_loose_bounds, _tight_bounds = (partial(own_bounds, head=share) for share in (1 / 12, 1 / 3))


@dataclass(frozen=True, eq=False)
class Maxima:
    """Arrays `[receiver, column]`, in the `MeasureSet`'s order; NaN and source −1 where no source reaches."""

    values: Floats
    source: Integers
    distance_km: Floats
    pairs: int = 0  # within reach
    computed: int = 0  # not ruled out by their bound

    @classmethod
    def empty(cls, receivers: int, columns: int) -> "Maxima":
        """The neutral value of `merge`."""
        shape = receivers, columns
        return cls(np.full(shape, np.nan, np.float32), np.full(shape, -1), np.full(shape, np.nan))

    @classmethod
    def of(cls, pairs: Pairs, values: Floats, receivers: int, leaders: Integers | None = None) -> "Maxima":
        """Reduce the values `[pair, column]` of these pairs. For `leaders`, see `MeasureSet`."""
        found = cls.empty(receivers, values.shape[1])
        found._take_up(pairs, values, leaders)
        return cls(found.values, found.source, found.distance_km, len(pairs), len(pairs))

    def merge(self, other: "Maxima", leaders: Integers | None = None) -> "Maxima":
        """The maxima of the pairs of both."""
        tied = (other.values == self.values) & (other.source < self.source)
        wins = (self.source < 0) | (other.values > self.values) | tied
        wins = wins if leaders is None else wins[:, leaders]
        return Maxima(
            np.where(wins, other.values, self.values),
            np.where(wins, other.source, self.source),
            np.where(wins, other.distance_km, self.distance_km),
            self.pairs + other.pairs,
            self.computed + other.computed,
        )

    def at(self, receivers: Integers) -> "Maxima":
        """A copy of some rows."""
        return Maxima(self.values[receivers], self.source[receivers], self.distance_km[receivers])

    def put(self, receivers: Integers | slice, rows: "Maxima") -> None:
        """Replace some rows."""
        self.values[receivers], self.source[receivers] = rows.values, rows.source
        self.distance_km[receivers] = rows.distance_km

    def _take_up(self, pairs: Pairs, values: Floats, leaders: Integers | None) -> None:
        # A comparison would pass over a NaN, and leave a map that looks right.
        if not np.isfinite(values).all():
            source = pairs.source[~np.isfinite(values).all(axis=1)][0]
            raise SeisdaskError(f"the motion from source {source} is not finite, so there is no maximum")
        receiver, source = (np.ascontiguousarray(index, np.int64) for index in (pairs.receiver, pairs.source))
        distance, values = np.ascontiguousarray(pairs.distance_km), np.ascontiguousarray(values, np.float32)
        leaders = np.arange(values.shape[1]) if leaders is None else leaders
        _keep_largest(receiver, source, distance, values, leaders, self.values, self.source, self.distance_km)


def with_peak_period(maxima: Maxima, measures: MeasureSet) -> Maxima:
    """The finished maxima, in which `peak_period` is that of the envelope of all sources' spectra."""
    if "peak_period" not in measures.columns:
        return maxima
    rows, psa, own = (
        np.arange(len(maxima.values)),
        measures.columns["psa"],
        measures.columns["peak_period"].start,
    )
    found, highest = maxima.at(rows), np.nan_to_num(maxima.values[:, psa]).argmax(axis=1)
    found.source[:, own] = maxima.source[rows, psa.start + highest]
    found.distance_km[:, own] = maxima.distance_km[rows, psa.start + highest]
    found.values[:, own] = np.where(found.source[:, own] < 0, np.nan, np.array(measures.periods_s)[highest])
    return found


def reduce_pairs(
    pairs: Pairs,
    receivers: int,
    sources: Sources,
    tables: Mapping[float, GreensTable],
    law: SpectralLaw,
    measures: MeasureSet,
) -> Maxima:
    """The maxima of layered waves on rock. Pairs that their tables' bounds rule out get no spectrum."""
    groups = list(group_pairs(pairs, sources, tables, law))
    bounds = np.empty((len(pairs), 3 + measures.extra_columns), np.float32)
    for group in groups:
        bounds[group.members] = upper_bounds(group, measures)

    def apply(function: OfSpectra, due: Booleans) -> Floats:
        found = np.empty_like(bounds)
        for group in groups:
            chosen, step = np.flatnonzero(due[group.members]), motions_at_once(group.moment_rates.shape[1])
            for rows in (chosen[first : first + step] for first in range(0, chosen.size, step)):
                velocity = group.velocity(rows, measures.components)
                found[group.members[rows]] = function(velocity, group.table.window_s, measures)
        return found[due]

    values_of, tighter = partial(apply, measure_spectra), partial(apply, _loose_bounds)
    return reduce_bounded(pairs, receivers, bounds, values_of, measures.leaders, tighter)


def reduce_motions(
    pairs: Pairs, receivers: int, motions: Iterable[Spectra], measures: MeasureSet, site: Grounds | None
) -> Maxima:
    """The maxima of any motions, each on its ground. Those that their bounds rule out are not measured."""
    held = HeldMotions((members, velocity, window_s, measures) for members, velocity, _, window_s in motions)
    held = held if site is None else held.on(site)
    bounds = held.apply(_loose_bounds, np.ones(len(pairs), bool))
    values_of, tighter = partial(held.apply, measure_spectra), partial(held.apply, _tight_bounds)
    return reduce_bounded(pairs, receivers, bounds, values_of, measures.leaders, tighter)


def reduce_bounded(
    pairs: Pairs,
    receivers: int,
    bounds: Floats,
    values_of: Callable[[Booleans], Floats],
    leaders: Integers,
    tighter: Callable[[Booleans], Floats] | None = None,
) -> Maxima:
    """The maxima, from the values of those pairs whose bounds `[pair, column]` do not rule them out.

    `tighter` gives costlier bounds, for the pairs that pass the first. Should a value pass its bound all the
    same, no bound at that receiver is trusted, and all its pairs are computed.
    """
    found, leading = Maxima.empty(receivers, bounds.shape[1]), leaders == np.arange(leaders.size)
    bounds = np.ascontiguousarray(bounds[:, leading])
    promise = _promise(bounds, pairs.receiver, receivers)
    waiting, trusted = np.ones(len(pairs), bool), np.ones(receivers, bool)

    def may_win(some: Booleans) -> Booleans:
        some[some] = ~(bounds[some] < found.values[:, leading][pairs.receiver[some]]).all(axis=1)
        return some

    def measure(due: Booleans) -> None:
        if due.any():
            values = values_of(due)
            found._take_up(pairs.take(due), values, leaders)
            trusted[pairs.receiver[due][(values[:, leading] > bounds[due]).any(axis=1)]] = False
            waiting[due] = False

    for least in _ROUNDS:
        due = may_win(waiting & (promise >= least))
        if tighter and (has_rival := due & (found.source[pairs.receiver, 0] >= 0)).any():
            bounds[has_rival] = np.minimum(bounds[has_rival], tighter(has_rival)[:, leading])
        measure(may_win(due))
    measure(waiting & ~trusted[pairs.receiver])
    return replace(found, pairs=len(pairs), computed=int((~waiting).sum()))


@kernel
def _promise(bounds: Floats, receiver: Integers, receivers: int) -> Floats:
    """Each pair's largest share, in any column, of its receiver's largest finite bound; 1 with no bound."""
    largest = np.zeros((receivers, bounds.shape[1]), np.float32)
    for pair in range(receiver.size):
        for column in range(bounds.shape[1]):
            if largest[receiver[pair], column] < bounds[pair, column] < np.inf:
                largest[receiver[pair], column] = bounds[pair, column]
    promise = np.zeros(receiver.size, np.float32)
    for pair in range(receiver.size):
        for column in range(bounds.shape[1]):
            share = bounds[pair, column] / largest[receiver[pair], column]
            promise[pair] = max(promise[pair], share if share < 1 else np.float32(1))
    return promise


@kernel
def _keep_largest(
    receiver: Integers,
    source: Integers,
    distance: Floats,
    values: Floats,
    leaders: Integers,
    best: Floats,
    winner: Integers,
    at: Floats,
) -> None:
    for pair in range(receiver.size):
        r = receiver[pair]
        for column in range(values.shape[1] - 1, -1, -1):  # a follower stands after its leader
            lead = leaders[column]
            value, tied = values[pair, lead], values[pair, lead] == best[r, lead]
            if winner[r, lead] < 0 or value > best[r, lead] or (tied and source[pair] < winner[r, lead]):
                best[r, column], winner[r, column] = values[pair, column], source[pair]
                at[r, column] = distance[pair]
