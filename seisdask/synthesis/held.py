"""Spectra that are kept while their bounds and measures are taken, so that each is made once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from seisdask.core.arrays import Booleans, Complexes, Floats, Integers
from seisdask.motion.ground import Grounds
from seisdask.motion.selection import MeasureSet
from seisdask.synthesis.pairs import TASK_BYTES
from seisdask.synthesis.peaks import on_grounds

Batch = tuple[Integers, Complexes, float, MeasureSet]  # some motions by number, their spectra and window
OfSpectra = Callable[[Complexes, float, MeasureSet], Floats]  # their measures, or bounds of those


def motions_at_once(frequencies: int) -> int:
    """How many to bound together: enough to hide Python's cost, few enough to stay in cache."""
    return 2**17 // frequencies + 1


def motions_held(frequencies: float, measures: MeasureSet) -> int:
    """How many motions of about so many frequencies a task holds at once."""
    return max(1, int(TASK_BYTES / (8 * measures.components * frequencies)))


class HeldMotions:
    """Motions numbered from 0. They come back in batches of one window, in the order of their numbers."""

    def __init__(self, batches: Iterable[Batch]) -> None:
        self._spectra: dict[int, Complexes] = {}
        alike = defaultdict(list)
        for members, velocity, window_s, measures in batches:
            self._spectra.update(zip(members.tolist(), velocity, strict=True))
            alike[velocity.shape[-1], window_s, measures].append(members)
        self._alike = {kind: np.sort(np.concatenate(members)) for kind, members in alike.items()}

    def on(self, site: Grounds) -> "HeldMotions":
        """The same motions, each at the surface of its ground."""

        def at_surface() -> Iterator[Batch]:
            for members, velocity, window_s, measures in self._batches(np.ones(len(site), bool)):
                grounds = [site[member] for member in members.tolist()]
                for rows, surface, longer_s, own in on_grounds(velocity, window_s, measures, grounds):
                    yield members[rows], surface, longer_s, own

        return HeldMotions(at_surface())

    def apply(self, function: OfSpectra, due: Booleans) -> Floats:
        """The function's row for each of some motions."""
        members, rows = zip(*((batch[0], function(*batch[1:])) for batch in self._batches(due)), strict=True)
        return np.concatenate(rows)[np.argsort(np.concatenate(members))]

    def _batches(self, due: Booleans) -> Iterator[Batch]:
        for (count, window_s, measures), members in self._alike.items():
            chosen, step = members[due[members]], motions_at_once(count)
            for some in (chosen[first : first + step] for first in range(0, chosen.size, step)):
                yield some, np.array([self._spectra[k] for k in some.tolist()]), window_s, measures
