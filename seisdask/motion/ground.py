"""What stands between the rock and the surface at a site."""

import math
from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np
from scipy import fft

from seisdask.core.arrays import Complexes, Floats, Integers
from seisdask.core.transforms import batch_irfft, batch_rfft


class Ground(Protocol):
    """A soil column, or a published amplification."""

    @property
    def name(self) -> str:
        """What messages and figures call it."""

    @property
    def ringing_s(self) -> float:
        """How long the surface goes on moving once the rock is still."""

    @property
    def vs30_m_s(self) -> float:
        """The mean shear speed of the top 30 m, which gives its type in a building code."""

    @property
    def frequency_seconds(self) -> float:
        """The rough time that `surface_motion` takes for each frequency of one motion."""

    def transfer(self, frequencies_hz: Floats) -> Complexes:
        """Surface motion over that of outcropping rock, in weak shaking."""

    def surface_motion(self, velocity: Complexes, window_s: float) -> Complexes:
        """Turn spectra `[motion, north and east, frequency]` of outcropping rock into those of the surface.

        The spectra are continuous Fourier transforms of velocity at the frequencies j/window_s.
        """


Grounds = Sequence[Ground | None]  # None is rock


def soil_seconds(grounds: Grounds | None, frequencies: int, window_s: float = math.inf) -> float:
    """The rough time in which one motion passes through each of the grounds, whose ringing lengthens it."""
    soils = (ground for ground in grounds or () if ground is not None)
    return frequencies * sum(soil.frequency_seconds * (1 + soil.ringing_s / window_s) for soil in soils)


def at_surface(
    velocity: Complexes, window_s: float, grounds: Grounds
) -> Iterator[tuple[Integers, Complexes, float]]:
    """Pass each row of `[motion, component, frequency]` through its ground. The vertical stays as it is.

    Gives some rows at a time, with their spectra and their window. That is longer by the ground's ringing,
    which would otherwise wrap round to its start.
    """
    count = velocity.shape[-1]
    by_length: dict[int, dict[Ground | None, list[int]]] = {}
    for row, ground in enumerate(grounds):
        extra = 0 if ground is None else math.ceil(count * ground.ringing_s / window_s)
        length = fft.next_fast_len(count + extra, real=True) if extra else count
        by_length.setdefault(length, {}).setdefault(ground, []).append(row)
    for length, by_ground in by_length.items():
        longer_s, parts = window_s * (length / count), []
        for ground, rows in by_ground.items():
            parts.append(part := _lengthened(velocity[rows], length))
            if ground is not None:
                part[:, :2] = ground.surface_motion(part[:, :2], longer_s)
        yield np.concatenate(list(by_ground.values())), np.concatenate(parts), longer_s


def _lengthened(spectra: Complexes, length: int) -> Complexes:
    """The spectra of the same signals followed by silence, at `length` frequencies."""
    count = spectra.shape[-1]
    if length == count:
        return spectra
    return batch_rfft(batch_irfft(spectra, 2 * count), 2 * length)[..., :length]
