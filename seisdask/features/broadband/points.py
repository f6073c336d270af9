"""Broadband motion from point sources."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seisdask.core.arrays import Complexes, Floats, Integers
from seisdask.core.compiled import kernel
from seisdask.features.broadband.joining import StochasticBand, join
from seisdask.features.broadband.recipe import (
    ONSET_KM_S,
    TOP_HZ,
    WINDOW_END,
    Recipe,
    saturation_km,
    slowing,
    to_joined_velocity,
)
from seisdask.features.broadband.typical_noise import CENTRE, POINTS_A_CYCLE, typical_spectrum
from seisdask.sources.depths import CRUST_KM
from seisdask.sources.points import Sources
from seisdask.sources.spectra import SpectralLaw, TwoCornerLaw
from seisdask.synthesis.near import fault_of
from seisdask.synthesis.pairs import Pairs
from seisdask.synthesis.point_method import PointMethod, Scene
from seisdask.synthesis.signals import Spectra
from seisdask.waves.elementary import cis_turns, exp
from seisdask.waves.sampling import frequencies_below

_LARGEST_SATURATION_KM = 40.0  # that of magnitude 8.5
_PATCHES = np.meshgrid((np.arange(12) + 0.5) / 12, (np.arange(4) + 0.5) / 4)  # along and down a fault
# The delays are shares of the rupture's time, which they fill on average; none is a multiple of another.
_ECHO_DELAYS, _ECHO_GAIN = np.array([0.11, 0.17, 0.27]), 0.5


@dataclass(frozen=True)
class BroadbandPoints(PointMethod):
    """A point stands for a fault of its magnitude, whose size both bands allow for."""

    recipe: Recipe

    window_share = 0.6
    valid_lengths = 0.5

    def band_hz(self, tables_hz: float) -> float:
        return TOP_HZ

    def table_reach_km(self, distance_km: float) -> float:
        return math.ceil(math.hypot(distance_km, _LARGEST_SATURATION_KM))

    def motions(self, pairs: Pairs, scene: Scene, components: int) -> Iterator[Spectra]:
        for recipe, own in self._by_recipe(pairs, scene):
            seen_km, sources, distance_km = _as_seen(some := pairs.take(own), scene)
            band = _PointBand(recipe, sources.magnitude, sources.corner_hz, distance_km)
            for part in join(_layered(recipe, some, seen_km, scene, components), band):
                yield own[part[0]], *part[1:]

    def layered_band(self, pair: Pairs, scene: Scene) -> tuple[SpectralLaw, Floats]:
        """The law and the distance of a lone pair's layered waves."""
        depth_km = scene.sources.depth_km[pair.source]
        factor = slowing(depth_km, scene.source_vs_km_s(pair)).item()
        return RupturingLaw(self.recipe.at_depth(depth_km.item()).law, factor), _as_seen(pair, scene)[0]

    def stochastic_band(self, pairs: Pairs, scene: Scene) -> StochasticBand:
        """Of the pairs of one source."""
        _, sources, distance_km = _as_seen(pairs, scene)
        return _PointBand(
            self.recipe.at_depth(sources.depth_km[0]), sources.magnitude, sources.corner_hz, distance_km
        )

    def _by_recipe(self, pairs: Pairs, scene: Scene) -> Iterator[tuple[Recipe, Integers]]:
        """The pairs of crustal sources, and those of deep ones."""
        depth_km = scene.sources.depth_km[pairs.source]
        for level in (depth_km <= CRUST_KM, depth_km > CRUST_KM):
            if (own := np.flatnonzero(level)).size:
                yield self.recipe.at_depth(depth_km[own[0]]), own


def _layered(
    recipe: Recipe, pairs: Pairs, seen_km: Floats, scene: Scene, components: int
) -> Iterator[Spectra]:
    factors = slowing(scene.sources.depth_km[pairs.source], scene.source_vs_km_s(pairs))
    for factor in np.unique(factors).tolist():
        own, law = np.flatnonzero(factors == factor), RupturingLaw(recipe.law, factor)
        for part in scene.motions(pairs.take(own), law, components, seen_km[own]):
            yield own[part[0]], *part[1:]


def _as_seen(pairs: Pairs, scene: Scene) -> tuple[Floats, Sources, Floats]:
    """The layered band's distances, the pairs' sources, and the stochastic band's distances.

    The first is held off by the source's size. The second is that at which one point would give the energy of
    the source's whole fault, whose patches fall off as 1/R².
    """
    sources, (numbers, index) = scene.sources.take(pairs.source), np.unique(pairs.source, return_inverse=True)
    nearest_km = np.minimum(saturation_km(sources.magnitude), _LARGEST_SATURATION_KM)
    seen_km = np.sqrt(pairs.distance_km**2 + np.maximum(nearest_km**2 - sources.depth_km**2, 0))
    patches = np.array([fault_of(scene.sources, number).offsets_km(*_PATCHES) for number in numbers.tolist()])
    bearing, inverse = np.radians(pairs.azimuth_deg), np.zeros(len(pairs))
    north_km, east_km = pairs.distance_km * np.cos(bearing), pairs.distance_km * np.sin(bearing)
    for north, east, depth in patches.reshape(-1, 3, _PATCHES[0].size).T:
        inverse += 1 / ((north[index] - north_km) ** 2 + (east[index] - east_km) ** 2 + depth[index] ** 2)
    return seen_km, sources, np.sqrt(_PATCHES[0].size / inverse)


@dataclass(frozen=True)
class RupturingLaw(SpectralLaw):
    """A law with time stretched, and its short periods spread over the time that its fault takes to break.

    Of minimum phase, they would all leave at the start, and peak higher than any rupture's. All-pass filters
    break them into echoes, and change no amplitude. A source with its own corner frequency stays as it is.
    """

    law: TwoCornerLaw
    factor: float

    def _moment_rate(self, magnitude: Floats, frequencies_hz: Floats) -> Complexes:
        stretched_hz, rupture_s = self.factor * frequencies_hz, 0.5 / self.law.corners(magnitude)[0]
        echoes = np.exp(-2j * np.pi * _ECHO_DELAYS[:, None, None] * rupture_s[:, None] * stretched_hz)
        all_pass = np.prod((_ECHO_GAIN + echoes) / (1 + _ECHO_GAIN * echoes), axis=0)
        return self.law.moment_rate(magnitude, math.nan, stretched_hz) * all_pass

    def _duration_s(self, magnitude: Floats) -> Floats:
        return self.factor * self.law.duration_s(magnitude, math.nan)


class _PointBand:
    """A `StochasticBand` of the typical noise, for one source and one distance a motion."""

    def __init__(self, recipe: Recipe, magnitude: Floats, corner_hz: Floats, distance_km: Floats) -> None:
        self._recipe, self._distance_km, self._spread = recipe, distance_km, recipe.spread(distance_km)
        self._kinds = np.column_stack([magnitude, np.nan_to_num(corner_hz)])
        self._duration_s = recipe.source_s(magnitude, corner_hz) + recipe.path_s(distance_km)
        self.onset_s: Floats = distance_km / ONSET_KM_S
        self.length_s: Floats = WINDOW_END * self._duration_s

    def velocity(self, motions: Integers, delay_s: Floats, window_s: float, components: int) -> Complexes:
        duration_s, decay = self._duration_s[motions], decay_per_km(self._recipe, window_s)
        out = np.empty((motions.size, components, decay.size), np.complex64)
        turns, stride = (delay_s + CENTRE * duration_s) / window_s, POINTS_A_CYCLE * duration_s / window_s
        for row, motion in enumerate(motions.tolist()):
            amplitudes = joined_amplitudes(self._recipe, *self._kinds[motion].tolist(), window_s)
            path = self._spread[motion], self._distance_km[motion], turns[row], stride[row]
            _shape(typical_spectrum(), amplitudes, decay, *path, out[row])
        return out


@functools.lru_cache(maxsize=2048)
def joined_amplitudes(recipe: Recipe, magnitude: float, corner_hz: float, window_s: float) -> Floats:
    """The stochastic band's velocity `[component, frequency]` at 1 km. A corner of 0 is the law's."""
    frequencies = frequencies_below(TOP_HZ, window_s)
    amplitudes = recipe.amplitudes(magnitude, corner_hz or math.nan, frequencies)
    return (amplitudes * to_joined_velocity(frequencies)).astype(np.float32)


@functools.lru_cache(maxsize=64)
def decay_per_km(recipe: Recipe, window_s: float) -> Floats:
    """At the frequencies of a window."""
    return recipe.decay_per_km(frequencies_below(TOP_HZ, window_s)).astype(np.float32)


@kernel
def _shape(
    noise: Complexes,
    amplitudes: Floats,
    decay: Floats,
    spread: float,
    distance_km: float,
    turns: float,
    stride: float,
    out: Complexes,
) -> None:
    """Stretch the noise by reading its spectrum at a stride, delay it by so many turns, and scale it."""
    path, last = np.empty(decay.size, np.complex64), len(noise) - 1
    for j in range(decay.size):
        size = np.float32(spread) * exp(-np.float32(distance_km) * decay[j])
        phasor = cis_turns(np.float32(-turns * j + np.rint(turns * j)))
        path[j] = complex(size * phasor.real, size * phasor.imag)
    for j in range(decay.size):
        at = int(stride * j)
        share = np.float32(stride * j - at)
        at = at if at < last else at % last  # the longest durations pass the end, and start again
        for component in range(len(out)):
            first, second = noise[at, component], noise[at + 1, component]
            size = amplitudes[component, j]
            real = size * (first.real + share * (second.real - first.real))
            out[component, j] = path[j] * complex(
                real, size * (first.imag + share * (second.imag - first.imag))
            )
