"""The secular functions of Love and Rayleigh waves, whose zeros are the modes.

The variable is s = k². In a layer, with m = 2μ, d = ρω² and g = ms − d, P-SV motion follows from two
potentials, φ'' = (s − kα²) φ and ψ'' = (s − kβ²) ψ:

    horizontal displacement  U = φ + ψ'        shear traction   T = mφ' + gψ
    vertical displacement    W = −φ' − sψ      normal traction  S = −gφ − msψ'

The two solutions that meet the condition at the bottom are carried upward as their 2 × 2 minors, written
[a, b], which keeps the weaker from drowning in the stronger. Five are independent: [φ, φ'] = s [ψ', ψ].
Exponential growth is kept apart as a logarithm, so no thickness or frequency overflows.
"""

import numpy as np

from seisdask.core.arrays import WIDTH, Complexes, Floats
from seisdask.core.compiled import inlined, kernel
from seisdask.core.vectors import Vector, above, aligned, double, splat
from seisdask.waves.modes.simd import (
    HALF_TURN,
    binary_scale,
    cis,
    exponentials,
    get,
    put,
    root_and_inverse,
    size,
)

# Columns of an array of layers. The last rests on a smooth rigid floor, which allows no vertical motion and
# bears no shear. The contrast is Δm/d from the layer below, and the ratio is that layer's d over this one's.
THICKNESS, P_SQUARED, S_SQUARED, TWO_MU, INERTIA, PER_MU, CONTRAST, RATIO = range(8)
_RESCALED_EVERY = 4  # layers, in which no solution leaves the range of float64
_STATIC = 20.0  # s/kβ², from which a wave counts as near the static limit

# The vectors that a work array holds for each layer, of S and then of P. The first three are cosh(νh),
# sinh(νh)/ν and ν sinh(νh), times exp(−|Re νh|); and BESIDE them are the same at a slightly greater s.
# The next has that factor and the exponent |Re νh| as its parts.
HERE, BESIDE, SHRINKING, _RATE, _PER_RATE, _SLOTS = 0, 3, 6, 7, 8, 9
S, P = range(2)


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
def work_for(layers: int) -> Floats:
    """Room for `cross_layers`."""
    return aligned(8 * _SLOTS * WIDTH * layers).view(np.float64)


@inlined
def slot(layer: int, wave: int, which: int) -> int:
    """Where one of a layer's vectors lies."""
    return (2 * layer + wave) * _SLOTS + which


@kernel
def cross_layers(layers: Complexes, rayleigh: bool, s: Vector, work: Floats) -> None:
    """Fill HERE for eight wavenumbers. In loops this short, several layers are under way at once."""
    for wave in range(1 + rayleigh):
        for layer in range(len(layers)):
            rate, per_rate = root_and_inverse(s - layers[layer, S_SQUARED - wave] + 1e-100j)
            put(work, slot(layer, wave, _RATE), rate)
            put(work, slot(layer, wave, _PER_RATE), per_rate)
        for layer in range(len(layers)):
            phase = get(work, slot(layer, wave, _RATE)) * layers[layer, THICKNESS]
            shrinking, less_one = exponentials(-abs(phase.real))
            half = less_one * (0.5 * shrinking + 0.5)
            put(work, slot(layer, wave, SHRINKING), complex(shrinking, abs(phase.real)))
            put(work, slot(layer, wave, HERE), complex(1.0 + half, np.copysign(half, phase.real)))
            put(work, slot(layer, wave, HERE + 1), cis(phase.imag, HALF_TURN))
        for layer in range(len(layers)):
            at = slot(layer, wave, 0)
            real, turn = get(work, at + HERE), get(work, at + HERE + 1)
            sinh = complex(real.imag * turn.real, real.real * turn.imag)
            put(work, at + HERE, complex(real.real * turn.real, real.imag * turn.imag))
            put(work, at + HERE + 1, sinh * get(work, at + _PER_RATE))
            put(work, at + HERE + 2, sinh * get(work, at + _RATE))


@kernel
def step_aside(layers: Complexes, rayleigh: bool, s: Vector, apart: Vector, work: Floats) -> int:
    """Fill the work array for s + `apart`, and say where: BESIDE if Taylor's series to second order will do.

    That needs no root or exponential. But it divides by ν², and near the static limit P and SV cancel.
    """
    for layer in range(len(layers)):
        p_squared, s_squared = layers[layer, P_SQUARED], layers[layer, S_SQUARED]
        grazing = above(splat(0.01 * apart), splat(size(s - s_squared))) | above(
            splat(0.01 * apart), splat(size(s - p_squared))
        )
        if grazing or (rayleigh and above(splat(size(s)), splat(_STATIC * size(s_squared)))):
            cross_layers(layers, rayleigh, s + apart, work)
            return HERE
    for wave in range(1 + rayleigh):
        for layer in range(len(layers)):
            at, thickness, half = slot(layer, wave, BESIDE), layers[layer, THICKNESS], 0.5 * apart
            cosh, over, by = hyperbolics(work, layer, wave, HERE)
            per_rate = get(work, slot(layer, wave, _PER_RATE))
            share = per_rate * per_rate * half
            # The first-order changes, and from those the values half way, which give the whole changes.
            d_cosh, d_over = thickness * over * half, (thickness * cosh - over) * share
            cosh_h, mid_over = thickness * (cosh + 0.5 * d_cosh), over + 0.5 * d_over
            put(work, at, cosh + thickness * mid_over * half)
            put(work, at + 1, over + (cosh_h - mid_over - d_over) * share)
            put(work, at + 2, by + (cosh_h + mid_over) * half)
    return BESIDE


@inlined
def hyperbolics(work: Floats, layer: int, wave: int, which: int) -> tuple[Vector, Vector, Vector]:
    """The three functions of a wave in a layer, HERE or BESIDE."""
    at = slot(layer, wave, which)
    return get(work, at), get(work, at + 1), get(work, at + 2)


@inlined
def secular(layers: Complexes, rayleigh: bool, s: Vector, work: Floats, which: int) -> tuple[Vector, Vector]:
    """The secular function, as the first result times the exponential of the second."""
    if not rayleigh:
        _, traction, logarithm = love_rise(layers, work, which)
        return traction, logarithm
    (plain, _, _, primed, mixed), logarithm = rayleigh_rise(layers, s, work, which)
    m, d = layers[0, TWO_MU], layers[0, INERTIA]
    u_psi = plain + mixed
    u_w = s * (u_psi + mixed) - primed
    return m * s * (m * u_w - (d + d) * u_psi) + d * d * plain, logarithm  # [T, S]


@kernel
def love_rise(layers: Complexes, work: Floats, which: int) -> tuple[Vector, Vector, Vector]:
    """Motion, traction and their logarithm at the top of some layers."""
    motion, traction, logarithm = double(1 + 0j), double(0j), double(0.0)
    for layer in range(len(layers) - 1, -1, -1):
        cosh, over, by = hyperbolics(work, layer, S, which)
        motion, traction = (
            cosh * motion - over * layers[layer, PER_MU] * traction,
            cosh * traction - by * (0.5 * layers[layer, TWO_MU]) * motion,
        )
        logarithm += get(work, slot(layer, S, SHRINKING)).imag
        if layer % _RESCALED_EVERY == 0:
            factor, more = binary_scale(size(motion) + size(traction))
            motion, traction, logarithm = motion * factor, traction * factor, logarithm + more
    return motion, traction, logarithm


@kernel
def rayleigh_rise(layers: Complexes, s: Vector, work: Floats, which: int) -> tuple[Vector, Vector]:
    """Likewise the minors [φ, ψ], [φ, ψ'], [φ', ψ], [φ', ψ'] and [ψ', ψ], and their logarithm."""
    plain = dphi_psi = primed = mixed = double(0j)
    phi_dpsi, logarithm = double(1 + 0j), double(0.0)
    for layer in range(len(layers) - 1, -1, -1):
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
        cosh, over, by = hyperbolics(work, layer, P, which)
        plain, dphi_psi = cosh * plain - over * dphi_psi, cosh * dphi_psi - by * plain
        phi_dpsi, primed = cosh * phi_dpsi - over * primed, cosh * primed - by * phi_dpsi
        cosh, over, by = hyperbolics(work, layer, S, which)
        plain, phi_dpsi = cosh * plain - over * phi_dpsi, cosh * phi_dpsi - by * plain
        dphi_psi, primed = cosh * dphi_psi - over * primed, cosh * primed - by * dphi_psi
        of_p, of_s = get(work, slot(layer, P, SHRINKING)), get(work, slot(layer, S, SHRINKING))
        mixed, logarithm = mixed * (of_p.real * of_s.real), logarithm + of_p.imag + of_s.imag
        if layer % _RESCALED_EVERY == 0:
            factor, more = binary_scale(size(plain) + size(primed) + size(phi_dpsi) + size(dphi_psi))
            plain, phi_dpsi, dphi_psi = plain * factor, phi_dpsi * factor, dphi_psi * factor
            primed, mixed, logarithm = primed * factor, mixed * factor, logarithm + more
    return (plain, phi_dpsi, dphi_psi, primed, mixed), logarithm
