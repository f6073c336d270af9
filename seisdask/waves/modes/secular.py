"""The secular functions of Love and Rayleigh waves, whose zeros are the modes.

The variable is s = k². In a layer, with m = 2μ, d = ρω² and g = ms − d, P-SV motion follows from two
potentials, φ'' = (s − kα²) φ and ψ'' = (s − kβ²) ψ:

    horizontal displacement  U = φ + ψ'        shear traction   T = mφ' + gψ
    vertical displacement    W = −φ' − sψ      normal traction  S = −gφ − msψ'

The two solutions that meet the condition at the bottom are carried upward as their 2 × 2 minors, written
[a, b], which keeps the weaker from drowning in the stronger. Five are independent: [φ, φ'] = s [ψ', ψ].
Exponential growth is kept apart as a logarithm, so no thickness or frequency overflows.
"""

from typing import Any

import numpy as np

from seisdask.core.arrays import Complexes, Floats
from seisdask.core.compiled import inlined, kernel
from seisdask.core.vectors import Vector, double
from seisdask.waves.modes.simd import HALF_TURN, binary_scale, cis, exponentials, root_and_inverse, size

# Columns of an array of layers. The last rests on a smooth rigid floor, which allows no vertical motion and
# bears no shear. The contrast is Δm/d from the layer below, and the ratio is that layer's d over this one's.
THICKNESS, P_SQUARED, S_SQUARED, TWO_MU, INERTIA, PER_MU, CONTRAST, RATIO = range(8)
_RESCALED_EVERY = 4  # layers, in which no solution leaves the range of float64


def layer_array(
    thickness_km: Floats, vp: Complexes, vs: Complexes, density: Floats, omega: Complexes
) -> Complexes:
    """Layers `[frequency, layer, 8]` as the kernels take them. The arguments broadcast."""
    two_mu, inertia = 2 * density * vs**2, density * omega**2
    contrast = -np.diff(two_mu, append=two_mu[:, -1:]) / inertia
    ratio = np.append(density[1:], density[-1]) / density
    columns = thickness_km, (omega / vp) ** 2, (omega / vs) ** 2, two_mu, inertia, 2 / two_mu, contrast, ratio
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


@inlined
def secular(layers: Complexes, rayleigh: bool, s: Vector) -> tuple[Vector, Vector]:
    """The secular function, as the first result times the exponential of the second."""
    top: Any = np.int64(0)  # a literal would have the kernels compiled a second time
    if not rayleigh:
        _, traction, logarithm = love_rise(layers, top, layers[0, THICKNESS], s)
        return traction, logarithm
    (plain, _, _, primed, mixed), logarithm = rayleigh_rise(layers, top, layers[0, THICKNESS], s)
    m, d = layers[0, TWO_MU], layers[0, INERTIA]
    u_psi = plain + mixed
    u_w = s * (u_psi + mixed) - primed
    return m * s * (m * u_w - (d + d) * u_psi) + d * d * plain, logarithm  # [T, S]


@kernel
def hyperbolic(nu_squared: Vector, thickness: complex) -> tuple[Vector, Vector, Vector, Vector, Vector]:
    """cosh(νh), sinh(νh)/ν and ν sinh(νh), each times the fourth, exp(−|Re νh|); and that exponent."""
    nu, per_nu = root_and_inverse(nu_squared + 1e-100j)
    phase = nu * thickness
    growth = abs(phase.real)
    shrinking, less_one = exponentials(-growth)
    half = less_one * (0.5 * shrinking + 0.5)
    even, odd = 1.0 + half, np.copysign(half, phase.real)
    turn = cis(phase.imag, HALF_TURN)
    sinh = complex(odd * turn.real, even * turn.imag)
    return complex(even * turn.real, odd * turn.imag), sinh * per_nu, sinh * nu, shrinking, growth


@kernel
def love_rise(layers: Complexes, top: int, height: complex, s: Vector) -> tuple[Vector, Vector, Vector]:
    """Motion, traction and their logarithm, from the bottom up to `height` above the base of layer `top`."""
    motion, traction, logarithm = double(1 + 0j), double(0j), double(0.0)
    for layer in range(len(layers) - 1, top - 1, -1):
        thickness = height if layer == top else layers[layer, THICKNESS]
        cosh, over, by, _, growth = hyperbolic(s - layers[layer, S_SQUARED], thickness)
        motion, traction = (
            cosh * motion - over * layers[layer, PER_MU] * traction,
            cosh * traction - by * (0.5 * layers[layer, TWO_MU]) * motion,
        )
        logarithm += growth
        if layer % _RESCALED_EVERY == 0:
            factor, more = binary_scale(size(motion) + size(traction))
            motion, traction, logarithm = motion * factor, traction * factor, logarithm + more
    return motion, traction, logarithm


@kernel
def rayleigh_rise(layers: Complexes, top: int, height: complex, s: Vector) -> tuple[Vector, Vector]:
    """Likewise the minors [φ, ψ], [φ, ψ'], [φ', ψ], [φ', ψ'] and [ψ', ψ], and their logarithm."""
    plain = dphi_psi = primed = mixed = double(0j)
    phi_dpsi, logarithm = double(1 + 0j), double(0.0)
    for layer in range(len(layers) - 1, top - 1, -1):
        thickness = height if layer == top else layers[layer, THICKNESS]
        p_cosh, p_over, p_by, p_shrinking, p_growth = hyperbolic(s - layers[layer, P_SQUARED], thickness)
        cosh, over, by, shrinking, growth = hyperbolic(s - layers[layer, S_SQUARED], thickness)
        if layer < len(layers) - 1:
            # Across the interface by way of [U, ψ] and [U, −W]. That loses half as many digits in the static
            # limit, where P and SV coincide, as a matrix from potentials to potentials.
            contrast, ratio = layers[layer, CONTRAST], layers[layer, RATIO].real
            u_psi = plain + mixed
            u_w = s * (u_psi + mixed) - primed
            new_u_psi = contrast * u_w + u_psi * ratio
            plain = contrast * s * (new_u_psi + u_psi * ratio) + plain * (ratio * ratio)
            mixed = new_u_psi - plain
            primed = s * (new_u_psi + mixed) - u_w
            phi_dpsi, dphi_psi = phi_dpsi * ratio, dphi_psi * ratio
        plain, dphi_psi = p_cosh * plain - p_over * dphi_psi, p_cosh * dphi_psi - p_by * plain
        phi_dpsi, primed = p_cosh * phi_dpsi - p_over * primed, p_cosh * primed - p_by * phi_dpsi
        plain, phi_dpsi = cosh * plain - over * phi_dpsi, cosh * phi_dpsi - by * plain
        dphi_psi, primed = cosh * dphi_psi - over * primed, cosh * primed - by * dphi_psi
        mixed, logarithm = mixed * (p_shrinking * shrinking), logarithm + p_growth + growth
        if layer % _RESCALED_EVERY == 0:
            factor, more = binary_scale(size(plain) + size(primed) + size(phi_dpsi) + size(dphi_psi))
            plain, phi_dpsi, dphi_psi = plain * factor, phi_dpsi * factor, dphi_psi * factor
            primed, mixed, logarithm = primed * factor, mixed * factor, logarithm + more
    return (plain, phi_dpsi, dphi_psi, primed, mixed), logarithm
