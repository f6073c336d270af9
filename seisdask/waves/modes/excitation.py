"""How strongly a double couple at some depth excites each mode, as seen at the surface.

By reciprocity this is the strain at the source when a force acts on the surface. That strain is a quotient
N(s)/D(s), and a mode's share is its residue N/D', the product of the eigenfunction at the two depths over
the energy integral. The residue needs no eigenfunction to be traced through a layer where it decays.
"""

import math

import numpy as np

from seisdask.core.arrays import WIDTH, Complexes, Floats, Integers
from seisdask.core.compiled import inlined, kernel
from seisdask.core.vectors import Vector, double, load, load_complex, splat, store
from seisdask.waves.modes.guesses import LOGARITHM, PER_SLOPE, PLACE
from seisdask.waves.modes.secular import (
    CONTRAST,
    INERTIA,
    P_SQUARED,
    PER_MU,
    RATIO,
    S_SQUARED,
    THICKNESS,
    hyperbolic,
    love_rise,
    rayleigh_rise,
)
from seisdask.waves.modes.simd import binary_scale, exponentials, root_and_inverse, size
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


@kernel
def excite(
    all_layers: Complexes,
    counts: Integers,
    rayleigh: bool,
    zeros: Floats,
    starts: Integers,
    limits_per_km: Floats,
    holder: int,
    offset_km: float,
) -> Floats:
    """The rows that `spread` takes, for the poles of some frequencies and a source within layer `holder`."""
    modes, columns = np.empty((starts[-1] + WIDTH, MODE_COLUMNS), np.float32), np.zeros((MODE_COLUMNS, WIDTH))
    for j in range(counts.size):
        layers = all_layers[j, : counts[j]]
        height = layers[holder, THICKNESS] - offset_km
        for n in range(starts[j], starts[j + 1], WIDTH):
            s = load_complex(zeros, (PLACE, n))
            p, per_p = root_and_inverse(-s)
            p, per_p = np.where(p.real < 0.0, -p, p), np.where(p.real < 0.0, -per_p, per_p)
            if rayleigh:
                minors, logarithm = rayleigh_rise(layers, holder, height, s)
                sliding, heaving, more = _descend(layers, holder, offset_km, s)
                factor = _residue(zeros, n, logarithm + more, p.real / limits_per_km[j])
                up_0, up_1, up_2 = _strains(layers, holder, s, minors, sliding, factor)
                radial_0, shear, motion = _strains(layers, holder, s, minors, heaving, factor)
                radial_0, up_0, up_1 = -radial_0 * per_p, -up_0 * per_p * per_p, up_1 * per_p
            else:
                motion, traction, logarithm = love_rise(layers, holder, height, s)
                factor = _residue(zeros, n, logarithm, p.real / limits_per_km[j])
                shear, motion = factor * layers[holder, PER_MU] * traction, factor * motion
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
    layers: Complexes, layer: int, s: Vector, minors: Vector, free: Vector, factor: Vector
) -> tuple[Vector, Vector, Vector]:
    """2W' − sU, T/μ and U of the solution from below that is paired with one from the surface."""
    # The pairing is the form that the equations conserve, d (φ₁φ₂' − φ₁'φ₂ + s (ψ₁ψ₂' − ψ₁'ψ₂)).
    a, b, c, e = -free[1], free[0], -s * free[3], s * free[2]
    phi_psi, phi_dpsi, dphi_psi, dphi_dpsi, mixed = minors
    phi = s * mixed * b + phi_psi * c + phi_dpsi * e
    dphi = dphi_psi * c + dphi_dpsi * e - s * mixed * a
    psi = -(phi_psi * a + dphi_psi * b + mixed * e)
    horizontal = phi + mixed * c - phi_dpsi * a - dphi_dpsi * b
    stretch = 2.0 * layers[layer, P_SQUARED] * phi - 3.0 * s * horizontal
    shear = 2.0 * (dphi + (s - 0.5 * layers[layer, S_SQUARED]) * psi)
    factor = factor * layers[layer, INERTIA]
    return factor * stretch, factor * shear, factor * horizontal


@kernel
def _descend(layers: Complexes, last: int, offset_km: float, s: Vector) -> tuple[Vector, Vector, Vector]:
    """At the source, φ, φ', ψ, ψ' of the solutions with U = 1 and W = 1 on top; and their logarithm."""
    m_over_d, nought, logarithm = 2.0 / double(layers[0, S_SQUARED]), double(0j), double(0.0)
    sliding = m_over_d * s, nought, nought, 1.0 - m_over_d * s
    heaving = nought, m_over_d * s - 1.0, -m_over_d, nought
    for layer in range(last + 1):
        thickness = complex(offset_km) if layer == last else layers[layer, THICKNESS]
        p_waves = hyperbolic(s - layers[layer, P_SQUARED], thickness)
        s_waves = hyperbolic(s - layers[layer, S_SQUARED], thickness)
        # Both go on the scale of the one that grows the more.
        excess = p_waves[4] - s_waves[4]
        lesser, logarithm = (
            exponentials(-abs(excess))[0],
            logarithm + np.where(excess > 0.0, p_waves[4], s_waves[4]),
        )
        factor, more = binary_scale(size(sliding[0]) + size(sliding[3]))
        scales, logarithm = (
            (
                np.where(excess > 0.0, factor, factor * lesser),
                np.where(excess > 0.0, factor * lesser, factor),
            ),
            logarithm + more,
        )
        ratio = 1 / layers[layer - 1, RATIO].real if layer else 1.0
        contrast = -layers[layer - 1, CONTRAST] * ratio if layer else 0j
        sliding = _step_down(sliding, s, contrast, ratio, p_waves, s_waves, scales)
        heaving = _step_down(heaving, s, contrast, ratio, p_waves, s_waves, scales)
    return sliding, heaving, logarithm


@inlined
def _step_down(
    solution: Vector,
    s: Vector,
    contrast: complex,
    ratio: float,
    p_waves: Vector,
    s_waves: Vector,
    scales: Vector,
) -> tuple[Vector, Vector, Vector, Vector]:
    """Down across an interface and through the layer below it."""
    phi, dphi, psi, dpsi = solution
    horizontal, vertical = phi + dpsi, dphi + s * psi  # U and −W, which are continuous
    phi, psi = contrast * s * horizontal + ratio * phi, contrast * vertical + ratio * psi
    phi, dphi, psi, dpsi = (
        phi * scales[0],
        (vertical - s * psi) * scales[0],
        psi * scales[1],
        (horizontal - phi) * scales[1],
    )
    return (
        p_waves[0] * phi + p_waves[1] * dphi,
        p_waves[0] * dphi + p_waves[2] * phi,
        s_waves[0] * psi + s_waves[1] * dpsi,
        s_waves[0] * dpsi + s_waves[2] * psi,
    )
