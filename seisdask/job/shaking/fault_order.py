"""Which faults go first, so that the others know what they have to beat.

The order decides only how much is skipped. It follows from each fault's neighbours, so that a changed source
leaves distant tasks as they are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisdask.core.arrays import Floats, Integers
from seisdask.sources.ruptures.fault import Fault
from seisdask.synthesis.pairs import Pairs

_CELLS_DEG = (1.6, 0.8, 0.4)
_TIGHT_FREQUENCIES = 200  # with so many, a bound is worth trying on any pair that seems the weaker


class Turn(NamedTuple):
    """When a batch of pairs is simulated."""

    round: int
    rivals: list[int]  # the batches of earlier rounds that are likely to shake its places most
    rows: Integers  # `[rival, pair]`: where the rival has the pair's place, or −1


def turns_of(faults: Sequence[Fault], pairs: Sequence[Pairs], frequencies: Sequence[int]) -> list[Turn]:
    """For some batches, each with one fault. The strongest fault of each large cell of the map goes first.

    A bound gets looser with the root of a signal's `frequencies`. A pair has no rival unless it may pay.
    """
    rounds, sizes = _rounds(faults), [len(each) for each in pairs]
    places, place = np.unique(np.concatenate([each.receiver for each in pairs]), return_inverse=True)
    batch = np.repeat(np.arange(len(pairs)), sizes)
    shaking = np.concatenate(list(map(_rough_shaking, faults, pairs)))
    bound = shaking * np.sqrt(np.divide(frequencies, _TIGHT_FREQUENCIES))[batch]
    by_strength, rival = np.argsort(-shaking, kind="stable"), np.full(batch.size, -1)
    for round in range(1, rounds.max() + 1):
        earlier, own = by_strength[rounds[batch[by_strength]] < round], np.flatnonzero(rounds[batch] == round)
        reached, first = np.unique(place[earlier], return_index=True)
        strongest = np.full(places.size, -1)
        strongest[reached] = earlier[first]
        pair = strongest[place[own]]
        rival[own] = np.where((pair >= 0) & (shaking[pair] > bound[own]), batch[pair], -1)

    turns, row_of = [], np.full(places.size, -1)
    own_places, own_rivals = (np.split(each, np.cumsum(sizes)[:-1]) for each in (place, rival))
    for round, own, found in zip(rounds.tolist(), own_places, own_rivals, strict=True):
        rivals = sorted(set(found.tolist()) - {-1})
        rows = np.empty((len(rivals), own.size), np.int32)
        for row, other in zip(rows, rivals, strict=True):
            row_of[own_places[other]] = np.arange(sizes[other])
            row[:], row_of[own_places[other]] = np.where(found >= 0, row_of[own], -1), -1
        turns.append(Turn(round, rivals, rows))
    return turns


def _rounds(faults: Sequence[Fault]) -> Integers:
    """In how many of its cells each fault is not the strongest."""
    rounds = np.zeros(len(faults), np.int64)
    ranked = sorted(enumerate(faults), key=lambda each: (-each[1].magnitude, each[1].lon, each[1].lat))
    for side_deg in _CELLS_DEG:
        strongest: dict[tuple[float, float], Fault] = {}
        for number, fault in ranked:
            cell = fault.lon // side_deg, fault.lat // side_deg
            rounds[number] += strongest.setdefault(cell, fault) is not fault
    return rounds


def _rough_shaking(fault: Fault, pairs: Pairs) -> Floats:
    """A motion that grows with magnitude and falls with distance."""
    return 10 ** (0.6 * fault.magnitude) / np.hypot(pairs.distance_km, fault.depth_km)
