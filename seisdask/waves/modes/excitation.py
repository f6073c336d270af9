"""How strongly a double couple at some depth excites each mode, as seen at the surface.

By reciprocity this is the strain at the source when a force acts on the surface. That strain is a quotient
N(s)/D(s), and a mode's share is its residue N/D', the product of the eigenfunction at the two depths over
the energy integral. The residue needs no eigenfunction to be traced through a layer where it decays.
"""

import math
from typing import Any

import numpy as np

from seisdask.core.arrays import WIDTH, Complexes, Floats, Integers
from seisdask.core.compiled import inlined, kernel
from seisdask.core.vectors import Vector, double, load, load_complex, splat, store
from seisdask.waves.modes.guesses import LOGARITHM, PER_SLOPE, PLACE
from seisdask.waves.modes.poles import Poles
from seisdask.waves.modes.secular import (
    CONTRAST,
    HERE,
    INERTIA,
    P_SQUARED,
    PER_MU,
    RATIO,
    S_SQUARED,
    SHRINKING,
    THICKNESS,
    P,
    S,
    cross_layers,
    hyperbolics,
    love_rise,
    rayleigh_rise,
    slot,
    work_for,
)
from seisdask.waves.modes.simd import binary_scale, exponentials, get, root_and_inverse, size
from seisdask.waves.modes.spreading import (
    ALONG_1,
    ALONG_2,
    COUPLING_1,
    COUPLING_2,
    DECAY,
    FRONT,
    MODE_COLUMNS,
    PER_DECAY,
    RADIAL_0,
    SIZES,
    UP_0,
    UP_1,
    UP_2,
)

# A mode's weight falls smoothly from this share of the limit of decay to the limit, so that the modes
# which are left out leave no ripple behind.
_FULL_WEIGHT = 0.3


def excite(
    layers: Complexes, counts: Integers, poles: Poles, limits_per_km: Floats, holder: int, offset_km: float
) -> Floats:
    """The rows that `spread` takes, for the poles of some frequencies and a source within layer `holder`."""
    above, below = layers[:, : holder + 1].copy(), layers[:, holder:].copy()
    above[:, -1, THICKNESS] = offset_km
    below[:, 0, THICKNESS] -= offset_km
    return _excite(above, below, counts - holder, poles.rayleigh, poles.zeros, poles.starts, limits_per_km)


@kernel
def _excite(
    above: Complexes,
    all_below: Complexes,
    counts: Integers,
    rayleigh: bool,
    zeros: Floats,
    starts: Integers,
    limits_per_km: Floats,
) -> Floats:
    modes, columns = (
        np.empty((starts[-1] + WIDTH, MODE_COLUMNS), np.float32),
        np.empty((MODE_COLUMNS, WIDTH), np.float32),
    )
    work = work_for(max(above.shape[1], all_below.shape[1]))
    here: Any = np.int64(HERE)  # a literal would have the kernels compiled a second time
    for j in range(counts.size):
        below = all_below[j, : counts[j]]
        for n in range(starts[j], starts[j + 1], WIDTH):
            s = load_complex(zeros, (PLACE, n))
            p, per_p = root_and_inverse(-s)
            p, per_p = np.where(p.real < 0.0, -p, p), np.where(p.real < 0.0, -per_p, per_p)
            cross_layers(below, rayleigh, s, work)
            if rayleigh:
                minors, logarithm = rayleigh_rise(below, s, work, here)
                cross_layers(above[j], rayleigh, s, work)
                sliding, heaving, more = _descend(above[j], s, work)
                factor = _residue(zeros, n, logarithm + more, p.real / limits_per_km[j])
                up_0, up_1, up_2 = _strains(below, s, minors, sliding, factor)
                radial_0, shear, motion = _strains(below, s, minors, heaving, factor)
                radial_0, up_0, up_1 = -radial_0 * per_p, -up_0 * per_p * per_p, up_1 * per_p
            else:
                motion, traction, logarithm = love_rise(below, work, here)
                factor = _residue(zeros, n, logarithm, p.real / limits_per_km[j])
                shear, motion = factor * below[0, PER_MU] * traction, factor * motion
                radial_0 = up_0 = up_1 = up_2 = double(0j)
            strength = double(1e-300)
            for column, amplitude in (
                (ALONG_1, shear),
                (ALONG_2, motion * p),
                (COUPLING_1, shear * per_p),
                (COUPLING_2, motion),
                (RADIAL_0, radial_0),
                (UP_0, up_0),
                (UP_1, up_1),
                (UP_2, up_2),
            ):
                store(columns, (column, 0), amplitude)
                strength += size(amplitude)
            front = root_and_inverse(splat(p * (2 / math.pi)))[1]
            store(columns, (DECAY, 0), p)
            store(columns, (PER_DECAY, 0), per_p)
            store(columns, (FRONT, 0), front)
            store(columns, (SIZES, 0), complex(binary_scale(strength * size(front))[1], size(p)))
            for lane in range(WIDTH):
                for column in range(MODE_COLUMNS):
                    modes[n + lane, column] = columns[column, lane]
    return modes


@inlined
def _residue(zeros: Floats, n: int, logarithm: Vector, share_of_limit: Vector) -> Vector:
    """−1/(2π D'), times the mode's weight and the exponential of a numerator's logarithm."""
    x = (1.0 - share_of_limit) * (1 / (1 - _FULL_WEIGHT))
    weight = np.where(x < 1.0, x * x * x * (10.0 - x * (15.0 - 6.0 * x)), 1.0) * (-0.5 / math.pi)
    growth = exponentials(logarithm - load(zeros, (LOGARITHM, n)))[0]
    return load_complex(zeros, (PER_SLOPE, n)) * (weight * growth)


@kernel
def _strains(
    below: Complexes, s: Vector, minors: Vector, free: Vector, factor: Vector
) -> tuple[Vector, Vector, Vector]:
    """2W' − sU, T/μ and U of the solution from below that is paired with one from the surface."""
    # The pairing is the form that the equations conserve, d (φ₁φ₂' − φ₁'φ₂ + s (ψ₁ψ₂' − ψ₁'ψ₂)).
    a, b, c, e = -free[1], free[0], -s * free[3], s * free[2]
    phi_psi, phi_dpsi, dphi_psi, dphi_dpsi, mixed = minors
    phi = s * mixed * b + phi_psi * c + phi_dpsi * e
    dphi = dphi_psi * c + dphi_dpsi * e - s * mixed * a
    psi = -(phi_psi * a + dphi_psi * b + mixed * e)
    horizontal = phi + mixed * c - phi_dpsi * a - dphi_dpsi * b
    stretch = 2.0 * below[0, P_SQUARED] * phi - 3.0 * s * horizontal
    shear = 2.0 * (dphi + (s - 0.5 * below[0, S_SQUARED]) * psi)
    factor = factor * below[0, INERTIA]
    return factor * stretch, factor * shear, factor * horizontal


@kernel
def _descend(layers: Complexes, s: Vector, work: Floats) -> tuple[Vector, Vector, Vector]:
    """At the source, φ, φ', ψ, ψ' of the solutions with U = 1 and W = 1 on top; and their logarithm."""
    m_over_d, nought, logarithm = 2.0 / double(layers[0, S_SQUARED]), double(0j), double(0.0)
    sliding = m_over_d * s, nought, nought, 1.0 - m_over_d * s
    heaving = nought, m_over_d * s - 1.0, -m_over_d, nought
    for layer in range(len(layers)):
        # P and S go on the scale of the one that grows the more.
        p_growth, s_growth = (
            get(work, slot(layer, P, SHRINKING)).imag,
            get(work, slot(layer, S, SHRINKING)).imag,
        )
        factor, more = binary_scale(size(sliding[0]) + size(sliding[3]))
        lesser, of_p = factor * exponentials(-abs(p_growth - s_growth))[0], p_growth > s_growth
        scales = np.where(of_p, factor, lesser), np.where(of_p, lesser, factor)
        logarithm += more + np.where(of_p, p_growth, s_growth)
        sliding = _step_down(layers, layer, s, sliding, scales, work)
        heaving = _step_down(layers, layer, s, heaving, scales, work)
    return sliding, heaving, logarithm


@inlined
def _step_down(
    layers: Complexes, layer: int, s: Vector, solution: Vector, scales: Vector, work: Floats
) -> tuple[Vector, Vector, Vector, Vector]:
    """Across the interface above a layer, and down through it."""
    phi, dphi, psi, dpsi = solution
    if layer:
        contrast, per_ratio = layers[layer - 1, CONTRAST], 1 / layers[layer - 1, RATIO].real
        horizontal, vertical = phi + dpsi, dphi + s * psi  # U and −W, which are continuous
        phi, psi = (phi - contrast * s * horizontal) * per_ratio, (psi - contrast * vertical) * per_ratio
        dphi, dpsi = vertical - s * psi, horizontal - phi
    cosh, over, by = hyperbolics(work, layer, P, HERE)
    phi, dphi = (cosh * phi + over * dphi) * scales[0], (cosh * dphi + by * phi) * scales[0]
    cosh, over, by = hyperbolics(work, layer, S, HERE)
    return phi, dphi, (cosh * psi + over * dpsi) * scales[1], (cosh * dpsi + by * psi) * scales[1]
