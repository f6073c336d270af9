"""A fault as a grid of point subsources, with the moment rate of each in any of its random ruptures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from seisdask.core.arrays import Complexes, Floats, Integers
from seisdask.core.compiled import inlined, kernel
from seisdask.core.vectors import (
    WIDTH,
    Vector,
    aligned,
    load_two,
    plus_complex,
    splat,
    store,
    store_two,
    zeros,
)
from seisdask.sources.ruptures.fault import Fault
from seisdask.sources.ruptures.kinematics import Ruptures, RuptureStyle, draw_ruptures, longest_rupture_s
from seisdask.sources.ruptures.pulse import RuptureSample, rupture_sample
from seisdask.sources.ruptures.subsources import Subsources, place_subsources
from seisdask.sources.spectra import SpectralLaw
from seisdask.waves.elementary import cis_turns, phasors_from
from seisdask.waves.structure import Structure

_BLOCKS_AT_ONCE = 4

_shared_subsources = lru_cache(maxsize=256)(place_subsources)  # the cells of a zone have the same few faults


@dataclass(frozen=True, eq=False)
class KinematicSource:
    """A fault in a structure, for waves up to `fmax_hz`.

    The moment rate of a subsource is the product of `pulse` and its own `pulse_trains`.
    """

    fault: Fault
    style: RuptureStyle
    law: SpectralLaw
    structure: Structure
    fmax_hz: float

    @cached_property
    def subsources(self) -> Subsources:
        shape = replace(self.fault, lon=0.0, lat=0.0, corner_hz=0.0, nucleation=())
        return _shared_subsources(shape, self.style, self.structure, self.fmax_hz)

    @property
    def pulse_duration_s(self) -> float:
        return float(self.law.duration_s(self.fault.magnitude, self.fault.corner_hz)[0])

    @property
    def duration_s(self) -> float:
        """A time by which every rupture has released its moment."""
        return longest_rupture_s(self.fault, self.style, self.structure) + self.pulse_duration_s

    @property
    def sampled_duration_s(self) -> float:
        """The same for the fixed sample of ruptures, which another passes rarely and by little."""
        return self._sample.latest_s + self.pulse_duration_s

    @cached_property
    def _sample(self) -> RuptureSample:
        return rupture_sample(self.fault, self.style, self.structure, self.subsources)

    def pulse(self, frequencies_hz: Floats) -> Complexes:
        """The spectrum in N m of every patch's pulse, scaled to the moment of the whole fault."""
        target = self.law.moment_rate(self.fault.magnitude, self.fault.corner_hz, frequencies_hz)[0]
        return target / self._sample.spectrum(frequencies_hz)

    def ruptures(self, realisations: Sequence[int]) -> Ruptures:
        return draw_ruptures(self.fault, self.style, self.structure, realisations)

    def pulse_trains(self, ruptures: Ruptures, window_s: float, count: int) -> Floats:
        """Σ share · exp(−iωt) over each subsource's patches, at the first `count` multiples of 1/window_s.

        The axes are `[subsource, realisation, 2 (real, imaginary), frequency]`.
        """
        trains = np.empty((len(self.subsources), len(ruptures.slip), 2, count + -count % WIDTH), np.float32)
        share, turns = (
            values.reshape(len(values), -1) for values in (ruptures.moment_share, ruptures.pulse_s / window_s)
        )
        subsource = self.subsources.of_patch.ravel()
        _add_pulses(subsource, np.argsort(subsource, kind="stable"), share, turns, trains)
        return trains[..., :count]


@kernel
def _add_pulses(subsource: Integers, order: Integers, share: Floats, turns: Floats, trains: Floats) -> None:
    """A patch's term is a vector, for the first WIDTH frequencies, times a number for each block of them."""
    ruptures, count, patches = trains.shape[1], trains.shape[-1], order.size
    ends = np.cumsum(np.bincount(subsource))
    blocks = count // WIDTH
    vectors, steps = aligned(patches * 2 * WIDTH), np.empty((2, patches), np.float32)
    delays = np.empty(patches)
    numbers = np.zeros((_BLOCKS_AT_ONCE + 1, 2, patches), np.float32)
    for rupture in range(ruptures):
        for n in range(patches):
            delays[n] = turns[rupture, order[n]]
            numbers[0, 0, n], numbers[0, 1, n] = share[rupture, order[n]], 0
        for n in range(patches):
            step = cis_turns(np.float32(np.rint(WIDTH * delays[n]) - WIDTH * delays[n]))
            steps[0, n], steps[1, n] = step.real, step.imag
        for n in range(patches):
            store_two(vectors, 2 * n * WIDTH, phasors_from(-delays[n], 0))
        for block in range(0, blocks, _BLOCKS_AT_ONCE):
            for k in range(_BLOCKS_AT_ONCE):
                _step_on(numbers[k], steps, numbers[k + 1])
            for own in range(ends.size):
                a = b = c = d = zeros()
                for n in range(ends[own - 1] if own else 0, ends[own]):
                    vector, m = load_two(vectors, 2 * n * WIDTH), np.uint64(n)
                    a = plus_complex(a, vector, (splat(numbers[0, 0, m]), splat(numbers[0, 1, m])))
                    b = plus_complex(b, vector, (splat(numbers[1, 0, m]), splat(numbers[1, 1, m])))
                    c = plus_complex(c, vector, (splat(numbers[2, 0, m]), splat(numbers[2, 1, m])))
                    d = plus_complex(d, vector, (splat(numbers[3, 0, m]), splat(numbers[3, 1, m])))
                at = (own * ruptures + rupture) * 2 * count + block * WIDTH
                _store_block(trains, at, a)
                if block + 1 < blocks:
                    _store_block(trains, at + WIDTH, b)
                if block + 2 < blocks:
                    _store_block(trains, at + 2 * WIDTH, c)
                if block + 3 < blocks:
                    _store_block(trains, at + 3 * WIDTH, d)
            for n in range(patches):
                numbers[0, 0, n], numbers[0, 1, n] = (
                    numbers[_BLOCKS_AT_ONCE, 0, n],
                    numbers[_BLOCKS_AT_ONCE, 1, n],
                )


@inlined
def _step_on(numbers: Floats, steps: Floats, out: Floats) -> None:
    for n in range(out.shape[1]):
        product = complex(numbers[0, n], numbers[1, n]) * complex(steps[0, n], steps[1, n])
        out[0, n], out[1, n] = product.real, product.imag


@inlined
def _store_block(trains: Floats, at: int, value: tuple[Vector, Vector]) -> None:
    store(trains, at, value[0])
    store(trains, at + trains.shape[-1], value[1])
