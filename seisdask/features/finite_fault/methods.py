"""The two ways in which a fault becomes a simulation that tasks can run."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

from seisdask.features.finite_fault.stochastic import StochasticModel, StochasticSource
from seisdask.features.finite_fault.summation import KinematicSimulation
from seisdask.sources.ruptures.fault import Fault
from seisdask.sources.ruptures.kinematic_source import KinematicSource
from seisdask.sources.ruptures.kinematics import RuptureStyle
from seisdask.sources.spectra import SpectralLaw
from seisdask.synthesis.simulation import Simulation
from seisdask.waves.request import TableRequest
from seisdask.waves.structure import Structure

_REACH_STEP_KM = 50.0  # so that faults of different sizes share tables
_COSTLY_HZ = 2.0  # above it, a table of half a step saves more than sharing would


@dataclass(frozen=True)
class Kinematic:
    """Subsources on Green's function tables."""

    style: RuptureStyle
    law: SpectralLaw
    fmax_hz: float
    table_request: Callable[[Structure, float, float], TableRequest]
    kind: type[KinematicSource] = KinematicSource

    name: ClassVar[str] = "kinematic"
    layered: ClassVar[bool] = True
    has_vertical: ClassVar[bool] = True

    def simulation(
        self, fault: Fault, structure: Structure | None, farthest_km: float, broken: Structure | None = None
    ) -> KinematicSimulation:
        assert structure is not None
        source = self.kind(fault, self.style, self.law, broken or structure, self.fmax_hz)
        depths_km = sorted(set(source.subsources.depth_km.tolist()))
        steps = (farthest_km + fault.radius_km) / _REACH_STEP_KM
        needed_km = _REACH_STEP_KM * (0.5 if steps <= 0.5 and self.fmax_hz > _COSTLY_HZ else math.ceil(steps))
        requests = (_shared_request(self.table_request, structure, z, needed_km) for z in depths_km)
        return KinematicSimulation(source, tuple(requests))


@lru_cache(maxsize=1024)
def _shared_request(make: Callable[..., TableRequest], *given: object) -> TableRequest:
    """One object for all the faults that need a table, so that its key is worked out once."""
    return make(*given)


@dataclass(frozen=True)
class Stochastic:
    """The deterministic-stochastic method, whose medium is uniform."""

    model: StochasticModel
    fmax_hz: float
    seed: int

    name: ClassVar[str] = "stochastic"
    layered: ClassVar[bool] = False
    has_vertical: ClassVar[bool] = False

    def simulation(
        self, fault: Fault, structure: Structure | None, farthest_km: float, broken: Structure | None = None
    ) -> Simulation:
        return StochasticSource(fault, self.model, self.fmax_hz, self.seed)
