"""The integral over wavenumber, as matrix products.

Up to a time t, an integrand is an even entire function of k, of exponential type r + Vp t. For such a
function, ∫ f(k) k dk is exactly a weighted sum over the zeros of J0(kR) as long as the type is below 2R:
this is the Fourier-Bessel series in a cylinder of radius R, before any wave has come back from its wall.
Evenly spaced wavenumbers would leave an error at k = 0 that shows as false early arrivals.

Under a shallow source the integrand runs on far past the slowest wave. That tail is smooth, so an error
function parts it from the rest. It moves only the ground near the epicentre, and a narrow cylinder holds it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from seisdask.core.arrays import Complexes, Floats
from seisdask.waves.structure import Structure
from seisdask.waves.wavenumber.bessel import bessel_grid
from seisdask.waves.wavenumber.integrands import BY_BESSEL_ORDER, LayerStack, evaluate_integrands
from seisdask.waves.wavenumber.layers import LANES

# The sum fades out between the wavenumbers at which S decays by these exponents on its way to the surface.
FADE_DECAY = (10.0, 14.0)
# The size of one matrix product. It is fixed, so that rounding does not depend on what else is computed.
FREQUENCY_BATCH = 32
_WAVENUMBER_BATCH = 16 * LANES
_SHALLOW_KM = 4.0  # sources down to here have a tail
# In widths of the error function: how far it reaches either way, and times the radius of the tail's motion.
_PARTING, _TAIL_REACH = 3.2, 7.5
# A mirror at the source's depth turns round the vertical motion and the tensors of azimuthal order 1.
_MIRRORED = np.array([1, -1, 1, -1, 1, -1, 1, -1], np.float32)[:, None]


class Burial(NamedTuple):
    """A receiver below the surface."""

    depth_km: float
    # For each source, the scale of the finest detail that it leaves at the receiver. That is their difference
    # in depth, or a small part of their distance if that is more.
    detail_km: Floats


def wavenumber_responses(
    structure: Structure,
    depths_km: Sequence[float],
    distances_km: Floats,
    frequencies_hz: Complexes,
    radius_km: float,
    deepest_km: float | None = None,
    burial: Burial | None = None,
) -> Complexes:
    """The eight responses, complex64 `[depth, distance, response, frequency]`, for increasing depths.

    Frequencies are f − iσ/2π, which damps the signals by exp(−σt). They are exact until a wave returns
    from `radius_km`. Given a bound `deepest_km`, a depth's result does not depend on the other depths.
    """
    depths = np.array(depths_km, dtype=float)
    receiver_km, real_hz = burial.depth_km if burial else 0.0, frequencies_hz.real[:, None]
    structure = structure.split_at(receiver_km)
    source_layers = np.array([structure.layer_at(depth) for depth in depths])
    deepest_km, receiver = max(deepest_km or depths[-1], receiver_km), structure.layer_at(receiver_km)
    column = LayerStack(structure.top_km, depths, source_layers, float(deepest_km), receiver)
    media = _media(structure, frequencies_hz)
    if burial:
        slowest = 2 * np.pi * real_hz / (0.87 * structure.vs_km_s.min())
        limits = [slowest + np.array([FADE_DECAY[0], 2 * FADE_DECAY[0]]) / km for km in burial.detail_km]
    else:
        limits = [structure.evanescent_wavenumber(h, real_hz, FADE_DECAY) for h in depths]
    fades = np.stack(limits, axis=1).astype(np.float32)
    sums = np.zeros((depths.size, distances_km.size, 8, frequencies_hz.size), np.complex64)
    if burial or deepest_km > _SHALLOW_KM:
        _integrate(media, fades, column, distances_km, radius_km, sums)
    else:
        width, tail_km = _parting(deepest_km, radius_km)
        slowest = 1.5 * np.sqrt(np.abs(media[..., 1]).max(axis=1))  # no solid has a wave below Vs/1.5
        middles, near = slowest + _PARTING * width, np.searchsorted(distances_km, tail_km)
        _integrate(media, fades, column, distances_km, radius_km + tail_km / 2, sums, (middles, width))
        if near:
            _integrate(media, fades, column, distances_km[:near], tail_km, sums[:, :near], (middles, -width))
    responses = _combine(sums)
    responses[source_layers < receiver] *= _MIRRORED
    return responses


def seconds_per_frequency(
    structure: Structure, deepest_km: float, distances_km: Floats, frequencies_hz: Floats, radius_km: float
) -> Floats:
    """A rough cost on one core, from the terms that are summed and the layers that they cross."""
    limit = structure.evanescent_wavenumber(0.7 * deepest_km, frequencies_hz, FADE_DECAY[1])
    tail, rows = np.zeros_like(limit), distances_km.size
    if deepest_km <= _SHALLOW_KM:
        width, tail_km = _parting(deepest_km, radius_km)
        slowest = 3 * np.pi * frequencies_hz / structure.vs_km_s.min()
        tail = np.maximum(limit - slowest, 0) * tail_km / np.pi * (distances_km[0] < tail_km)
        limit = np.minimum(limit, slowest + 2 * _PARTING * width)
    # Wavenumbers past those of the deepest layer's waves stop a little below the sources.
    above = structure.layer_at(deepest_km) + 2
    deep = np.minimum((2 * np.pi * frequencies_hz / structure.vs_km_s[-1] + 0.5) / limit, 1)
    layers = above + deep * max(structure.top_km.size - above, 0)
    return (limit * radius_km / np.pi + LANES + tail) * (2.2e-8 * layers + 5e-10 * rows)


def _parting(deepest_km: float, radius_km: float) -> tuple[float, float]:
    """The width in wavenumber that gives the two parts fewest terms, and the radius of the tail's motion."""
    width = math.sqrt(FADE_DECAY[1] / deepest_km * _TAIL_REACH / (2 * _PARTING * radius_km))
    return width, _TAIL_REACH / width


def _integrate(
    media: Complexes,
    fades: Floats,
    column: LayerStack,
    distances_km: Floats,
    radius_km: float,
    sums: Complexes,
    part: tuple[Floats, float] | None = None,
) -> None:
    """Add the series in a cylinder to the sums.

    A `part` is what lies below a wavenumber for each frequency, or above it if the width is negative.
    """
    starts = np.arange(0, len(media), FREQUENCY_BATCH)
    begins, ends = np.zeros(starts.size), np.maximum.reduceat(fades[..., 1], starts)
    if part:
        middles, width = np.maximum.reduceat(part[0], starts), part[1]
        if width > 0:
            ends = np.minimum(ends, (middles + _PARTING * width)[:, None])
        else:
            begins = middles + _PARTING * width
    skipped = LANES * np.floor(begins * radius_km / np.pi / LANES).astype(int)
    needed = LANES * np.ceil(ends * radius_km / np.pi / LANES + 1 / LANES).astype(int)
    for first in range(0, needed.max(), _WAVENUMBER_BATCH):
        wavenumbers, weights = _quadrature(first, min(first + _WAVENUMBER_BATCH, needed.max()), radius_km)
        bessel = bessel_grid(distances_km, wavenumbers)
        for index, start in enumerate(starts):
            batch, low = slice(start, start + FREQUENCY_BATCH), max(skipped[index] - first, 0)
            highs = np.minimum(needed[index] - first, wavenumbers.size)
            if highs.max() <= low:
                continue
            k, weight = wavenumbers[low : highs.max()], weights[low : highs.max()]
            if part:
                weight = weight * special.erfc((k - middles[index]) / width) / 2
            terms = np.zeros((len(highs), 8, len(media[batch]), 2, k.size), np.float32)
            evaluate_integrands(
                k.astype(np.float32), weight.astype(np.float32), media[batch], fades[batch], column, terms
            )
            for depth in np.flatnonzero(highs > low):
                _accumulate(terms[depth], bessel[..., low : highs[depth]], sums[depth, :, :, batch])


def _media(structure: Structure, frequencies_hz: Complexes) -> Complexes:
    vp, vs = structure.complex_speeds(frequencies_hz)
    omega = 2 * np.pi * frequencies_hz[:, None]
    terms = (omega / vp) ** 2, (omega / vs) ** 2, structure.density_g_cm3 * vs**2
    return np.stack(terms, axis=-1).astype(np.complex64)


def _quadrature(first: int, stop: int, radius_km: float) -> tuple[Floats, Floats]:
    """Some of the nodes and weights of ∫ f(k) k dk / 2π."""
    zeros = (np.arange(first, stop) + 0.75) * np.pi
    zeros += 1 / (8 * zeros)  # McMahon's expansion, then Newton's method
    for _ in range(2):
        zeros += special.j0(zeros) / special.j1(zeros)
    return zeros / radius_km, 1 / (np.pi * (radius_km * special.j1(zeros)) ** 2)


def _accumulate(terms: Floats, bessel: Floats, sums: Complexes) -> None:
    for order, integrands in enumerate(BY_BESSEL_ORDER):
        matrix = terms[integrands].reshape(-1, terms.shape[-1])[:, : bessel.shape[-1]]
        product = (bessel[order] @ matrix.T).view(np.complex64)
        sums[:, integrands] += product.reshape(len(sums), -1, sums.shape[-1])


def _combine(sums: Complexes) -> Complexes:
    """Turn the eight integrals into the eight responses, in place."""
    for rows in np.array_split(sums.reshape(-1, *sums.shape[2:]), sums.size // 2**16 + 1):
        w0, mean1, u0, w1, mean2, split1, w2, split2 = rows.swapaxes(0, 1)
        responses = -u0, mean1 - split1, split2 - mean2, mean1 + split1, -split2 - mean2, -w0, -w1, w2
        rows[...] = np.stack(responses, axis=1)
    return sums
