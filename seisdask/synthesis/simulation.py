"""The three steps from a fault to its motion: a method plans a simulation, which a worker then starts."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Protocol

import numpy as np

from seisdask.core.arrays import Complexes, Floats
from seisdask.core.geodesy import Paths
from seisdask.sources.ruptures.fault import Fault
from seisdask.synthesis.crust import Crossings
from seisdask.synthesis.signals import Spectra
from seisdask.waves.request import TableRequest
from seisdask.waves.structure import Structure
from seisdask.waves.table import GreensTable


class Synthesiser(Protocol):
    """Makes the motion of one earthquake's random realisations."""

    fmax_hz: float
    frequencies_hz: Floats  # those that `draw` covers
    realisation_bytes: int  # of what `draw` returns, for each realisation
    block_bytes: int  # of the spectra that `motions` should be asked for at once

    def draw(self, realisations: Sequence[int]) -> Any:
        """What is random in the realisations with these numbers."""

    def motions(self, drawn: Any, sites: Paths, components: int, /) -> Iterable[Spectra]:
        """The spectra on rock, numbered by site and then by realisation.

        Sites are given as paths from the fault's centre. Components are north, east and up.
        """


class Simulation(Protocol):
    """One earthquake on one structure, as it is hashed and sent to a worker."""

    @property
    def fault(self) -> Fault: ...

    @property
    def requests(self) -> tuple[TableRequest, ...]:
        """The tables that it needs."""

    @property
    def frequencies(self) -> int:
        """Roughly how many a signal has."""

    @property
    def frequency_seconds(self) -> float:
        """The rough cost of making one frequency of one signal."""

    def start(
        self, tables: Callable[[TableRequest], GreensTable], crossings: Crossings | None = None
    ) -> Synthesiser: ...


class FaultMethod(Protocol):
    """A way to simulate faults."""

    name: ClassVar[str]
    layered: ClassVar[bool]  # whether it needs structures
    has_vertical: ClassVar[bool]

    @property
    def fmax_hz(self) -> float: ...

    def simulation(
        self, fault: Fault, structure: Structure | None, farthest_km: float, broken: Structure | None = None
    ) -> Simulation:
        """For sites up to `farthest_km` from the centre of a fault, which lies in `broken` or their own."""


def without_spectra(table: GreensTable) -> GreensTable:
    """A table's window, distances and crossover, which take no room."""
    return replace(table, spectra=np.empty((0, 0, 0), np.complex64))


def in_one_window(velocity: Complexes, start_s: Floats, window_s: float) -> Spectra:
    """Spectra `[site, realisation, component, frequency]` and their starts, as `motions` gives them."""
    return np.arange(start_s.size), velocity.reshape(-1, *velocity.shape[2:]), start_s.ravel(), window_s
