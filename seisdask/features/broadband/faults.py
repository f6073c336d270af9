"""Broadband motion from a fault: its ruptures give the layered waves, and the envelope of the noise."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from seisdask.core.arrays import Complexes, Floats, Integers
from seisdask.core.compiled import kernel
from seisdask.core.geodesy import Paths
from seisdask.features.broadband.joining import StochasticBand, join
from seisdask.features.broadband.points import decay_per_km, joined_amplitudes
from seisdask.features.broadband.recipe import (
    LAYERED_HZ,
    ONSET_KM_S,
    TOP_HZ,
    WINDOW_END,
    Recipe,
    envelope,
    slowing,
)
from seisdask.features.finite_fault.methods import Kinematic
from seisdask.features.finite_fault.summation import KinematicSimulation, Summation
from seisdask.sources.ruptures.fault import Fault
from seisdask.sources.ruptures.kinematic_source import KinematicSource
from seisdask.sources.ruptures.kinematics import Ruptures, RuptureStyle, patch_centres
from seisdask.sources.spectra import SpectralLaw
from seisdask.synthesis.crust import Crossings
from seisdask.synthesis.scattering import unit_spectra, white_noise
from seisdask.synthesis.signals import Spectra
from seisdask.synthesis.simulation import Simulation
from seisdask.waves.elementary import exp, scale
from seisdask.waves.request import TableRequest
from seisdask.waves.sampling import SAMPLES_PER_PERIOD
from seisdask.waves.structure import Structure
from seisdask.waves.table import GreensTable

_STEP_S = 1 / (SAMPLES_PER_PERIOD * TOP_HZ)
_BIN_SAMPLES = 16  # of the envelope
_BIN_S = _BIN_SAMPLES * _STEP_S
_NOISE_SAMPLES = 2**13  # after which the noise repeats
_SHORTEST_PATH_S = 0.5
_DECAY_KNOTS = np.array([0.02, 0.35, 1.0])  # of the largest decay: where the mean over patches is exact
_FREQUENCY_S = 3e-8  # of the stochastic band, on one core of an AMD EPYC


@dataclass(frozen=True)
class BroadbandFaults:
    """A `FaultMethod`."""

    recipe: Recipe
    layered_method: Kinematic

    name: ClassVar[str] = "broadband"
    layered: ClassVar[bool] = True
    has_vertical: ClassVar[bool] = True
    fmax_hz: ClassVar[float] = TOP_HZ

    @classmethod
    def of(
        cls,
        recipe: Recipe,
        style: RuptureStyle,
        law: SpectralLaw,
        _: float,
        table_request: Callable[..., TableRequest],
    ) -> "BroadbandFaults":
        """From the arguments of `Kinematic`."""
        return cls(recipe, Kinematic(style, law, LAYERED_HZ, table_request, SlowRockSource))

    def simulation(
        self, fault: Fault, structure: Structure | None, farthest_km: float, broken: Structure | None = None
    ) -> Simulation:
        recipe, method = self.recipe.at_depth(fault.depth_km), self.layered_method
        if recipe is self.recipe.deep:
            method = replace(method, law=recipe.law)
        return BroadbandSimulation(recipe, method.simulation(fault, structure, farthest_km, broken))


class SlowRockSource(KinematicSource):
    """A source whose rows of subsources each radiate the law with time stretched by their own rock."""

    @cached_property
    def _slowing(self) -> Floats:
        grid = self.subsources
        return slowing(grid.depth_km + grid.below_km, grid.vs_km_s)

    @property
    def pulse_duration_s(self) -> float:
        # The slowest rock is the weakest, and holds little of the moment.
        return max(float(self._slowing.mean()), 1) * super().pulse_duration_s

    def pulse_trains(self, ruptures: Ruptures, window_s: float, count: int) -> Floats:
        trains, frequencies = super().pulse_trains(ruptures, window_s, count), np.arange(count) / window_s
        if not math.isnan(self.fault.corner_hz):  # that is the whole fault's, and stays as it is
            return trains
        usual, *slowed = (
            self.law.moment_rate(self.fault.magnitude, math.nan, k * frequencies)[0]
            for k in (1, *self._slowing)
        )
        _scale_rows(
            trains.reshape(len(slowed), -1, 2, count), (np.array(slowed) / usual).astype(np.complex64)
        )
        return trains


@dataclass(frozen=True, eq=False)
class BroadbandSimulation:
    """A `Simulation`."""

    recipe: Recipe
    layered: KinematicSimulation

    @property
    def fault(self) -> Fault:
        return self.layered.fault

    @property
    def requests(self) -> tuple[TableRequest, ...]:
        return self.layered.requests

    @property
    def frequencies(self) -> int:
        return round(TOP_HZ / LAYERED_HZ * self.layered.frequencies / 2)  # `join` shortens the window

    @property
    def frequency_seconds(self) -> float:
        return _FREQUENCY_S + self.layered.frequency_seconds * self.layered.frequencies / self.frequencies

    def start(
        self, tables: Callable[[TableRequest], GreensTable], crossings: Crossings | None = None
    ) -> "BroadbandSynthesiser":
        return BroadbandSynthesiser(self.recipe, self.layered.start(tables, crossings))


class DrawnRuptures(NamedTuple):
    """The random part of some realisations."""

    trains: Floats  # for the layered waves
    share: Floats  # `[realisation, patch]`, of the moment
    pulse_s: Floats
    noise: Floats  # `[realisation, component, time]`


class BroadbandSynthesiser:
    """A `Synthesiser`. A realisation's noise is the same at every site, so that maps are smooth."""

    def __init__(self, recipe: Recipe, summation: Summation) -> None:
        self.recipe, self.summation, self.source = recipe, summation, summation.source
        self.fmax_hz, self.frequencies_hz = TOP_HZ, summation.frequencies_hz
        self.realisation_bytes = summation.realisation_bytes + 12 * _NOISE_SAMPLES
        self.block_bytes = 2_000_000

    def draw(self, realisations: Sequence[int]) -> DrawnRuptures:
        fault, style = self.source.fault, self.source.style
        ruptures = self.source.ruptures(realisations)
        share, pulse_s = (
            each.reshape(len(realisations), -1) for each in (ruptures.moment_share, ruptures.pulse_s)
        )
        noise = white_noise([fault.seed, style.seed, 1], realisations, 3, _NOISE_SAMPLES)
        return DrawnRuptures(self.summation.trains_of(ruptures), share, pulse_s, noise)

    def motions(self, drawn: DrawnRuptures, sites: Paths, components: int, /) -> Iterator[Spectra]:
        layered = self.summation.motions(drawn.trains, sites, components)
        return join(layered, self.stochastic_band(drawn, sites))

    def stochastic_band(self, drawn: DrawnRuptures, sites: Paths) -> StochasticBand:
        return _FaultBand(self.recipe, self.source.fault, drawn, sites)


class _FaultBand:
    """A `StochasticBand`. The patches add in energy, each by its share of the moment."""

    def __init__(self, recipe: Recipe, fault: Fault, drawn: DrawnRuptures, sites: Paths) -> None:
        self._recipe, self._noise = recipe, drawn.noise
        self._kind = fault.magnitude, float(np.nan_to_num(fault.corner_hz))
        self._knots = _DECAY_KNOTS * recipe.decay_per_km(np.array(TOP_HZ))
        along, down = patch_centres(fault)
        north, east, depth = (offsets.ravel() for offsets in fault.offsets_km(along, down[:, None]))
        onsets_s, self._envelopes, sums = [], [], []
        for distance_km, bearing in zip(sites.distance_km, np.radians(sites.azimuth_deg), strict=True):
            away = north - distance_km * np.cos(bearing), east - distance_km * np.sin(bearing)
            ray_km = np.sqrt(away[0] ** 2 + away[1] ** 2 + depth**2)
            energy = recipe.spread(ray_km) ** 2
            terms = np.vstack([ray_km**-2, energy, energy * np.exp(-2 * self._knots[:, None] * ray_km)])
            sums.append(_weighted_sums(drawn.share, terms))
            paths_s = np.maximum(recipe.path_s(sums[-1][:, 0] ** -0.5), _SHORTEST_PATH_S)
            steps, travel_s = _BIN_S / paths_s, ray_km / ONSET_KM_S
            bins = np.ceil(WINDOW_END / steps).astype(np.int64)
            codas = envelope(np.outer(steps, np.arange(bins.max()))) ** 2
            for share, pulse_s, coda, count in zip(drawn.share, drawn.pulse_s, codas, bins, strict=True):
                onset_s, sizes = _envelope(share, energy, pulse_s, travel_s, coda[:count])
                onsets_s.append(onset_s)
                self._envelopes.append(sizes)
        _, total, *decayed = np.concatenate(sums).T
        self._spread = np.sqrt(total)
        # The distance at which one point would decay as the patches do, at each knot.
        self._distance_km = -np.log(np.transpose(decayed) / total[:, None]) / (2 * self._knots)
        self.onset_s = np.array(onsets_s)
        self.length_s = np.array([each.size for each in self._envelopes]) * _BIN_S

    def velocity(self, motions: Integers, delay_s: Floats, window_s: float, components: int) -> Complexes:
        decay, samples = decay_per_km(self._recipe, window_s), round(window_s / _STEP_S)
        windowed = np.zeros((motions.size, components, samples), np.float32)
        for row, motion in enumerate(motions.tolist()):
            noise = self._noise[motion % len(self._noise)]
            _window(noise, self._envelopes[motion], round(delay_s[row] / _STEP_S), windowed[row])
        spectra = unit_spectra(windowed, samples, decay.size)
        amplitudes = joined_amplitudes(self._recipe, *self._kind, window_s)
        _attenuate(spectra, amplitudes, self._spread[motions], decay, self._knots, self._distance_km[motions])
        return spectra


@kernel
def _envelope(
    share: Floats, energy: Floats, pulse_s: Floats, travel_s: Floats, coda: Floats
) -> tuple[float, Floats]:
    """When the first patch is felt, and from then on the root of the energy in each bin, codas included."""
    first_s, last_s = np.inf, -np.inf
    for patch in range(share.size):
        arrival_s = pulse_s[patch] + travel_s[patch]
        first_s, last_s = min(first_s, arrival_s), max(last_s, arrival_s)
    direct = np.zeros(int((last_s - first_s) / _BIN_S) + 1)
    for patch in range(share.size):
        direct[np.uint64((pulse_s[patch] + travel_s[patch] - first_s) / _BIN_S)] += (
            share[patch] * energy[patch]
        )
    total = np.zeros(direct.size + coda.size - 1)
    for at in range(direct.size):
        for k in range(coda.size):
            total[np.uint64(at + k)] += direct[at] * coda[k]
    return first_s, np.sqrt(total)


@kernel
def _attenuate(
    spectra: Complexes, amplitudes: Floats, spread: Floats, decay: Floats, knots: Floats, distance_km: Floats
) -> None:
    """Scale unit spectra. Each motion's distance is straight between the knots of decay, and level beyond."""
    path = np.empty(decay.size, np.float32)
    for motion in range(len(spectra)):
        path[:] = distance_km[motion, 0]
        for knot in range(knots.size - 1):
            low, width = np.float32(knots[knot]), np.float32(knots[knot + 1] - knots[knot])
            slope = np.float32(distance_km[motion, knot + 1] - distance_km[motion, knot]) / width
            for j in range(decay.size):
                path[j] += slope * min(max(decay[j] - low, np.float32(0)), width)
        for j in range(decay.size):
            path[j] = np.float32(spread[motion]) * exp(-decay[j] * path[j])
        for component in range(spectra.shape[1]):
            own = spectra[motion, component]
            for j in range(decay.size):
                own[j] = scale(own[j], amplitudes[component, j] * path[j])


@kernel
def _scale_rows(trains: Floats, factors: Complexes) -> None:
    for row in range(len(trains)):
        real, imaginary = factors[row].real.copy(), factors[row].imag.copy()
        for train in range(trains.shape[1]):
            x, y = trains[row, train, 0], trains[row, train, 1]
            for j in range(x.size):
                x[j], y[j] = x[j] * real[j] - y[j] * imaginary[j], x[j] * imaginary[j] + y[j] * real[j]


@kernel
def _weighted_sums(share: Floats, terms: Floats) -> Floats:
    """`share @ terms.T`, with bits that do not depend on the number of rows."""
    sums = np.zeros((len(share), len(terms)))
    for row in range(len(share)):
        for patch in range(share.shape[1]):
            for term in range(len(terms)):
                sums[row, term] += share[row, patch] * terms[term, patch]
    return sums


@kernel
def _window(noise: Floats, coarse: Floats, first: int, out: Floats) -> None:
    """Noise under an envelope that is straight between its bins, from sample `first` on."""
    scale, sizes = 1 / coarse.max(), np.empty(_BIN_SAMPLES, np.float32)
    for at in range(coarse.size - 1):
        for k in range(_BIN_SAMPLES):
            sizes[k] = scale * (coarse[at] + k / _BIN_SAMPLES * (coarse[at + 1] - coarse[at]))
        into, since = first + at * _BIN_SAMPLES, at * _BIN_SAMPLES % _NOISE_SAMPLES
        for component in range(len(out)):
            for k in range(_BIN_SAMPLES):
                out[component, np.uint64(into + k)] = sizes[k] * noise[component, np.uint64(since + k)]
