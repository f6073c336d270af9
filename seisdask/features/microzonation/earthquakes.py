"""A point source or a fault as a section takes it: one rupture, whose waves any set of tables can give."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from seisdask.core.arrays import Floats
from seisdask.core.geodesy import paths, travel
from seisdask.features.broadband.faults import BroadbandFaults, BroadbandSimulation
from seisdask.features.broadband.joining import StochasticBand
from seisdask.features.broadband.points import BroadbandPoints
from seisdask.features.finite_fault.methods import Kinematic
from seisdask.features.finite_fault.summation import KinematicSimulation
from seisdask.features.microzonation.profile import Profile
from seisdask.job.shaking.faults import FaultShaking
from seisdask.job.shaking.planner import PGV
from seisdask.motion.selection import MeasureSet
from seisdask.runtime.task import Tables
from seisdask.sources.points import Sources
from seisdask.sources.ruptures.fault import Fault
from seisdask.sources.spectra import SpectralLaw
from seisdask.synthesis.ensembles import measure_ensemble, nearest_realisation, percentiles_of
from seisdask.synthesis.pairs import Pairs
from seisdask.synthesis.point_method import LayeredPoints, PointMethod, Scene, layered_motions
from seisdask.synthesis.signals import Spectra
from seisdask.waves.request import TableRequest
from seisdask.waves.structure import Structure

_BEYOND_KM, _REACH_STEP_KM = 2.0, 10.0
_BEYOND_WAVELENGTHS = 1.0  # the lattice of the incident field outruns the section by less

# The layered waves at some longitudes and latitudes, from some tables.
Waves = Callable[[Tables, Floats, Floats], Iterable[Spectra]]


class Earthquake(ABC):
    """It is hashed, so it is a dataclass."""

    @property
    @abstractmethod
    def requests(self) -> tuple[TableRequest, ...]:
        """The tables of the surface."""

    @property
    @abstractmethod
    def points(self) -> tuple[Floats, Floats, Floats]:
        """The longitudes, latitudes and depths of the points from which the waves leave."""

    @abstractmethod
    def start(self, tables: Tables, profile: Profile) -> tuple[Waves, StochasticBand | None]:
        """Its layered waves, and under [broadband] its stochastic band at the profile's points."""

    @property
    def fmax_hz(self) -> float:
        return self.requests[0].fmax_hz


@dataclass(frozen=True, eq=False)
class PointEarthquake(Earthquake):
    source: Sources  # of the layered waves
    law: SpectralLaw
    request: TableRequest
    broadband: tuple[BroadbandPoints, Sources] | None = None

    @classmethod
    def of(cls, source: Sources, method: PointMethod, profile: Profile, fmax_hz: float) -> "PointEarthquake":
        rock, broadband = profile.section.bedrock, None
        source = dataclasses.replace(source, zone=np.full(1, ""), reach_km=np.zeros(1))
        if isinstance(method, BroadbandPoints):
            # Its size holds a broadband point off. To leave a true wavefield, it moves as a whole.
            broadband, centre = (method, source), profile.positions([profile.centre_km])
            pair = _pairs(source, *centre)
            law, seen_km = method.layered_band(pair, Scene(source, rock, {}))
            lon, lat = travel(*centre, pair.radial_deg + 180, seen_km)
            source = dataclasses.replace(source, lon=lon, lat=lat)
        else:
            assert isinstance(method, LayeredPoints)
            law = method.law
        reach_km = _reach_km(profile, source.lon[0], source.lat[0], fmax_hz)
        return cls(source, law, _request(rock, source.depth_km[0], fmax_hz, reach_km), broadband)

    @property
    def requests(self) -> tuple[TableRequest, ...]:
        return (self.request,)

    @property
    def points(self) -> tuple[Floats, Floats, Floats]:
        return self.source.lon[None], self.source.lat[None], self.source.depth_km[None]

    def start(self, tables: Tables, profile: Profile) -> tuple[Waves, StochasticBand | None]:
        def waves(tables: Tables, lon: Floats, lat: Floats) -> Iterable[Spectra]:
            by_depth = {self.request.depth_km: tables(self.request)}
            return layered_motions(_pairs(self.source, lon, lat), self.source, by_depth, self.law, 3)

        if self.broadband is None:
            return waves, None
        method, source = self.broadband
        pairs = _pairs(source, *profile.positions(profile.x_km))
        return waves, method.stochastic_band(pairs, Scene(source, self.request.structure, {}))


@dataclass(frozen=True, eq=False)
class FaultEarthquake(Earthquake):
    """Of a fault's ruptures, that whose PGV on rock at the profile's centre is nearest to a percentile."""

    simulation: KinematicSimulation | BroadbandSimulation
    realisations: int
    percentile: float
    measures: MeasureSet

    @classmethod
    def of(cls, fault: Fault, shaking: FaultShaking, profile: Profile, fmax_hz: float) -> "FaultEarthquake":
        def in_band(method: Kinematic) -> Kinematic:
            return dataclasses.replace(
                method, fmax_hz=fmax_hz, table_request=lambda rock, z, km: _request(rock, z, fmax_hz, km)
            )

        method = shaking.method
        if isinstance(method, BroadbandFaults):
            method = dataclasses.replace(method, layered_method=in_band(method.layered_method))
        else:
            assert isinstance(method, Kinematic)
            method = in_band(method)
        reach_km = _reach_km(profile, fault.lon, fault.lat, fmax_hz)
        simulation = method.simulation(fault, profile.section.bedrock, reach_km)
        assert isinstance(simulation, KinematicSimulation | BroadbandSimulation)
        peaks = MeasureSet(horizontal=shaking.ensemble.measures.horizontal)
        return cls(simulation, shaking.ensemble.realisations, shaking.percentile, peaks)

    @property
    def requests(self) -> tuple[TableRequest, ...]:
        return self.simulation.requests

    @property
    def points(self) -> tuple[Floats, Floats, Floats]:
        fault, grid = self.simulation.fault, self._layered.source.subsources
        bearing_deg = np.degrees(np.arctan2(grid.east_km, grid.north_km))
        lon, lat = travel(fault.lon, fault.lat, bearing_deg, np.hypot(grid.east_km, grid.north_km))
        return lon, lat, np.broadcast_to(grid.depth_km[:, None], lon.shape)

    def start(self, tables: Tables, profile: Profile) -> tuple[Waves, StochasticBand | None]:
        simulation, centre = self.simulation, (self.simulation.fault.lon, self.simulation.fault.lat)
        middle = paths(*centre, *profile.positions([profile.centre_km]))
        values = measure_ensemble(simulation.start(tables), self.realisations, middle, self.measures)
        mapped = percentiles_of(values, [self.percentile])[0, 0, PGV]
        chosen = [int(nearest_realisation(values[0, :, PGV], mapped))]
        trains = self._layered.start(tables).draw(chosen)

        def waves(tables: Tables, lon: Floats, lat: Floats) -> Iterable[Spectra]:
            return self._layered.start(tables).motions(trains, paths(*centre, lon, lat), 3)

        if isinstance(simulation, KinematicSimulation):
            return waves, None
        both, sites = simulation.start(tables), paths(*centre, *profile.positions(profile.x_km))
        return waves, both.stochastic_band(both.draw(chosen), sites)

    @property
    def _layered(self) -> KinematicSimulation:
        simulation = self.simulation
        return simulation.layered if isinstance(simulation, BroadbandSimulation) else simulation


def _pairs(source: Sources, lon: Floats, lat: Floats) -> Pairs:
    return Pairs(np.zeros(lon.size, int), np.arange(lon.size), *paths(source.lon, source.lat, lon, lat))


def _request(rock: Structure, depth_km: float, fmax_hz: float, reach_km: float) -> TableRequest:
    return TableRequest(rock, depth_km, fmax_hz, reach_km, "wavenumber")


def _reach_km(profile: Profile, lon: float, lat: float, fmax_hz: float) -> float:
    ends = np.r_[profile.x_km[[0, -1]], profile.section.bounds_km[:, ::2].ravel()]
    beyond_km = _BEYOND_KM + _BEYOND_WAVELENGTHS * profile.section.bedrock.vs_km_s.max() / fmax_hz
    farthest_km = paths(lon, lat, *profile.positions(ends)).distance_km.max() + beyond_km
    return _REACH_STEP_KM * math.ceil(farthest_km / _REACH_STEP_KM)
