"""Let a few columns of a gridded crust stand for all of them, and measure what that costs."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisdask.core.arrays import Floats, Integers
from seisdask.waves.structure import Structure

PERIODS_S = np.array([1.0, 2.0, 5.0, 10.0])
_SOURCE_KM = 10.0
_MOHO_WEIGHT = 0.5  # a Moho that is 20% off counts like an amplitude that is 10% off at one period
_ROUNDS = 30


class Grouping(NamedTuple):
    """For each structure: the one that stands for it, and how far off that is."""

    chosen: Integers
    amplitude_error: Floats  # the root mean square over `PERIODS_S` of the natural logarithm
    moho_error_km: Floats


def log_amplitudes(structure: Structure) -> Floats:
    """Of the S wave that rises from a source of fixed moment, at `PERIODS_S` and in any one unit.

    The source radiates as 1/(ρβ³), and the wave grows by the root of the impedance there over the mean
    impedance down to a quarter of a wavelength (Joyner, Warrick and Fumal 1981).
    """
    vs, density, source = structure.vs_km_s, structure.density_g_cm3, structure.layer_at(_SOURCE_KM)
    crossing_s = np.append(structure.thickness_km[:-1] / vs[:-1], PERIODS_S.max())
    time_s, mass = (np.append(0, np.cumsum(each)) for each in (crossing_s, crossing_s * vs * density))
    impedance = np.interp(PERIODS_S / 4, time_s, mass) / (PERIODS_S / 4)
    t_star_s = np.sum(structure.thickness_between(0, _SOURCE_KM) / (vs * structure.qs))
    return -np.log(impedance * density[source] * vs[source] ** 5) / 2 - np.pi * t_star_s / PERIODS_S


def traits_of(structures: Sequence[Structure]) -> Floats:
    """`[structure, trait]`, in which distance is unlikeness: the amplitudes, and then the Moho's depth."""
    return np.array([[*log_amplitudes(s), _MOHO_WEIGHT * np.log1p(s.top_km[-1])] for s in structures])


def group_structures(structures: list[Structure], most: int) -> Grouping:
    """Group by k-means, started from the most unlike. Each group's most central member stands for it."""
    traits = traits_of(structures)
    amplitudes, moho_km = traits[:, :-1], np.array([structure.top_km[-1] for structure in structures])
    chosen = np.arange(len(structures))
    if len(structures) > most:
        from scipy.cluster.vq import kmeans2, vq  # slow to import

        seeds = vq(traits.mean(axis=0, keepdims=True), traits)[0].tolist()
        while len(seeds) < most and (apart := vq(traits, traits[seeds])[1]).max() > 1e-6:
            seeds.append(apart.argmax())
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of a group that empties
            centres, _ = kmeans2(traits, traits[seeds], _ROUNDS, minit="matrix")
        members = np.unique(vq(centres, traits)[0])
        chosen = members[vq(traits, traits[members])[0]].astype(int)
    error = np.sqrt(np.mean((amplitudes[chosen] - amplitudes) ** 2, axis=1))
    return Grouping(chosen, error, abs(moho_km[chosen] - moho_km))
