"""The sum of modes over distance, with exact Hankel functions and the near-field terms.

A pole 1/(k² + p²) spreads as K0(pr)/2π, where p = ik has a real part of 0 or more. That is the Hankel
function H0⁽²⁾(kr)/4i, and it holds alike for modes that travel and for those that only decay.

A table's rows are close enough for six-point interpolation at the top of its band, which is several times
closer than one frequency needs. So the modes are summed at the Chebyshev points of a stretch of distance, and
the rows are interpolated from those, with the mean wavenumber taken out. Where modes are many, they are split
into bands of wavenumber, each of which needs fewer points still.
"""

import math

import numpy as np

from seisdask.core.arrays import WIDTH, Floats, Integers
from seisdask.core.compiled import inlined, kernel
from seisdask.core.vectors import Vector, aligned, load, load_complex, splat, store
from seisdask.waves.modes.simd import LANES, get, put, short_exp, short_log

# A mode's row of float32 holds complex numbers. Each amplitude multiplies one K, and adds to one sum.
# Love modes have the first four: "along" is then across the path.
ALONG_1, ALONG_2, COUPLING_1, COUPLING_2, RADIAL_0, UP_0, UP_1, UP_2 = range(0, 16, 2)
# p, 1/p and √(π/2p); then about the logarithm of the mode's strength, and the size of p.
DECAY, PER_DECAY, FRONT, SIZES = range(16, 24, 2)
MODE_COLUMNS = 24

# So many points follow a wave that turns by this much from the middle of a stretch to its end, to 1e-4.
# It ends within a few times its first distance, which keeps the singularity at 0 far enough away.
_POINTS, _HALF_TURN, _WIDEST = 32, 21.0, 4.0
_ANGLES = np.pi * (np.arange(_POINTS) + 0.5) / _POINTS
_CHEBYSHEV = (1 - np.cos(_ANGLES)) / 2
_BARYCENTRIC = (np.sin(_ANGLES) * (-1) ** np.arange(_POINTS)).astype(np.float32)
_INTERPOLATION_COST = 25.0  # of a row, over that of one mode at one point

_FAR = 60.0  # |pr| above which the first two terms of the asymptotic series are good to 2e-4
_NEAR = 3.5  # |pr| below which K is a power series, and above which it is asymptotic: both good to 4e-4
_HARMONIC = [sum(1 / j for j in range(1, n + 1)) for n in range(11)]
# Power series in z²/4 of I0, of the rest of K0, of 2 I1/z, and of the rest of 2 K1/z; highest power first.
_SERIES = np.array(
    [
        np.array([1, _HARMONIC[n], 1 / (n + 1), (_HARMONIC[n] + _HARMONIC[n + 1]) / (2 * n + 2)])
        / math.factorial(n) ** 2
        for n in range(8, -1, -1)
    ],
    dtype=np.float32,
)


@kernel
def spread(love: Floats, rayleigh: Floats, distances_km: Floats, negligible: float, out: Floats) -> None:
    """Sum one frequency's modes into `out[response and part, distance]`, which has a vector's width to spare.

    Modes weaker than the `negligible` share of the strongest at the same distance are skipped.
    """
    heard = np.empty((2, max(len(love), len(rayleigh))), np.uint64)
    near, far, every = distances_km[0], distances_km[-1], (-math.inf, math.inf)
    counts, least, greatest = _choose(love, rayleigh, near, far, every, negligible, heard)
    bands = _band_count(counts[0] + counts[1], (greatest - least) * (far - near), distances_km.size)
    for part in range(16):
        for row in range(out.shape[1]):
            out[part, row] = 0.0
    low = -math.inf
    for band in range(1, bands + 1):
        high = least + (greatest - least) * band / bands if band < bands else math.inf
        _add_band(love, rayleigh, distances_km, (low, high), negligible, heard, out)
        low = high


@kernel
def _add_band(
    love: Floats,
    rayleigh: Floats,
    distances_km: Floats,
    band: tuple[float, float],
    negligible: float,
    heard: Integers,
    out: Floats,
) -> None:
    """Stretch by stretch. One with no more rows than it would have points is summed at its rows."""
    waves, points, sums = aligned(2 * WIDTH * heard.shape[1]), aligned(_POINTS), aligned(16 * _POINTS)
    first, rows, length = 0, distances_km.size, math.inf
    while first < rows:
        near, stop = distances_km[first], min(first + _POINTS, rows)
        far = max(min(_WIDEST * near, near + 2 * length, distances_km[-1]), distances_km[stop - 1])
        counts, low, high = _choose(love, rayleigh, near, far, band, negligible, heard)
        length = min((_WIDEST - 1) * near, far - near, 4 * _HALF_TURN / (high - low + 1e-30))
        while stop < rows and distances_km[stop] <= near + length * (1 + 1e-9):
            stop += 1
        direct, wavenumber = stop - first <= _POINTS, (low + high) / 2
        for point in range(_POINTS):
            between = near + (distances_km[stop - 1] - near) * _CHEBYSHEV[point]
            points[point] = distances_km[min(first + point, stop - 1)] if direct else between
        for point in range(0, min(stop - first, _POINTS), WIDTH):
            r = load(points, point)
            responses = _responses(love, rayleigh, heard, counts, r, points[point], waves)
            turn = short_exp(complex(0.0, (r - near) * wavenumber))
            for response in range(8):
                if direct:
                    _add(out, response, first + point, responses[response])
                else:
                    put(sums, 8 * (point // WIDTH) + response, responses[response] * turn)
        if not direct:
            _interpolate(sums, points, distances_km, first, stop, wavenumber, out)
        first = stop


@inlined
def _band_count(modes: int, radians: float, rows: int) -> int:
    """Into how many bands of wavenumber to split modes whose phases drift apart by so much over the rows."""
    points = radians * _POINTS / (4 * _HALF_TURN)
    bands = max(int(np.sqrt(modes * points / (_INTERPOLATION_COST * rows)) + 0.5), 1)
    return bands if modes * points / bands + _INTERPOLATION_COST * rows * bands < modes * rows else 1


@kernel
def _choose(
    love: Floats,
    rayleigh: Floats,
    near: float,
    far: float,
    band: tuple[float, float],
    negligible: float,
    heard: Integers,
) -> tuple[tuple[int, int], float, float]:
    """List a band's modes that matter between two distances. Returns their counts and their range of Re k."""
    strongest, decay = -math.inf, 0.0
    for modes in love, rayleigh:
        for n in range(len(modes)):
            strength = modes[n, SIZES] - modes[n, DECAY] * near
            if strength > strongest:
                strongest, decay = strength, modes[n, DECAY]
    floor, loves, count, least, greatest = strongest + math.log(negligible), 0, 0, math.inf, -math.inf
    for wave, modes in enumerate((love, rayleigh)):
        loves, count = count, 0
        for n in range(len(modes)):
            k, gain = modes[n, DECAY + 1], max(decay - modes[n, DECAY], 0.0) * (far - near)
            if (modes[n, SIZES] - modes[n, DECAY] * near + gain > floor) & (band[0] <= k) & (k < band[1]):
                heard[wave, count], count, least, greatest = n, count + 1, min(least, k), max(greatest, k)
    return ((loves, count), least, greatest) if loves + count else ((0, 0), 0.0, 0.0)


@kernel
def _responses(
    love: Floats,
    rayleigh: Floats,
    heard: Integers,
    counts: tuple[int, int],
    r: Vector,
    nearest: float,
    waves: Floats,
) -> tuple[Vector, ...]:
    """The eight responses at eight distances."""
    per_r = 1.0 / r
    across_1 = across_2 = along_1 = along_2 = coupling_1 = coupling_2 = splat(0j)
    radial_0 = up_0 = up_1 = up_2 = splat(0j)
    _travel(love, heard[0, : counts[0]], r, waves)
    for n in range(counts[0]):
        mode = heard[0, n]
        k0, k1, k2 = _bessel_k(love, mode, r, per_r, nearest, get(waves, n))
        across_1 += _of(love, mode, ALONG_1) * k0
        across_2 += _of(love, mode, ALONG_2) * k1
        coupling_1 += _of(love, mode, COUPLING_1) * k1
        coupling_2 += _of(love, mode, COUPLING_2) * k2
    coupling_1, coupling_2 = -coupling_1, -coupling_2
    _travel(rayleigh, heard[1, : counts[1]], r, waves)
    for n in range(counts[1]):
        mode = heard[1, n]
        k0, k1, k2 = _bessel_k(rayleigh, mode, r, per_r, nearest, get(waves, n))
        along_1 += _of(rayleigh, mode, ALONG_1) * k0
        up_0 += _of(rayleigh, mode, UP_0) * k0
        along_2 += _of(rayleigh, mode, ALONG_2) * k1
        coupling_1 += _of(rayleigh, mode, COUPLING_1) * k1
        radial_0 += _of(rayleigh, mode, RADIAL_0) * k1
        up_1 += _of(rayleigh, mode, UP_1) * k1
        coupling_2 += _of(rayleigh, mode, COUPLING_2) * k2
        up_2 += _of(rayleigh, mode, UP_2) * k2
    # Near the source, each kind of wave also moves in the other's direction.
    coupling_1, coupling_2 = coupling_1 * per_r, coupling_2 * (2.0 * per_r)
    along_1, along_2 = along_1 + coupling_1, along_2 + coupling_2
    return radial_0, along_1, along_2, across_1 - coupling_1, across_2 - coupling_2, up_0, up_1, up_2


@inlined
def _of(modes: Floats, mode: int, column: int) -> complex:
    return complex(modes[mode, np.uint64(column)], modes[mode, np.uint64(column + 1)])


@inlined
def _add(out: Floats, response: int, row: int, value: Vector) -> None:
    store(out, (2 * response, row), load_complex(out, (2 * response, row)) + value)


@kernel
def _travel(modes: Floats, heard: Integers, r: Vector, waves: Floats) -> None:
    """√(π/2pr) exp(−pr) of each mode. In a loop of its own, several are under way at once."""
    per_root = 1.0 / np.sqrt(r)
    for n, mode in enumerate(heard):
        put(waves, n, short_exp(_of(modes, mode, DECAY) * -r) * per_root * _of(modes, mode, FRONT))


@inlined
def _bessel_k(
    modes: Floats, mode: int, r: Vector, per_r: Vector, nearest: float, wave: Vector
) -> tuple[Vector, Vector, Vector]:
    """K0, K1 and K2 of pr, from Hankel's expansion. Its last term is cut to stand for the rest."""
    x, least = _of(modes, mode, PER_DECAY) * per_r, modes[mode, SIZES + 1] * nearest
    first = wave * x
    k0, k1 = wave - first * (1 / 8), wave + first * (3 / 8)
    if least < 1.42 * _FAR:
        second = first * x
        third = second * x
        k0, k1 = k0 + second * (9 / 128) - third * 0.05, k1 - second * (15 / 128) + third * 0.07
        if least < 1.42 * _NEAR:
            k0, k1 = _series_k(_of(modes, mode, DECAY) * r, x, k0, k1)
    return k0, k1, k0 + 2.0 * (k1 * x)


@kernel
def _series_k(z: Vector, per_z: Vector, k0: Vector, k1: Vector) -> tuple[Vector, Vector]:
    """Replace K0 and K1 by their power series where z is small."""
    half = 0.5 * z
    y = half * half
    i0 = rest0 = i1 = rest1 = splat(0j)
    for n in range(len(_SERIES)):
        i0, rest0 = i0 * y + _SERIES[n, 0], rest0 * y + _SERIES[n, 1]
        i1, rest1 = i1 * y + _SERIES[n, 2], rest1 * y + _SERIES[n, 3]
    logarithm, small = short_log(half) + np.euler_gamma, z.real * z.real + z.imag * z.imag < _NEAR**2
    return np.where(small, rest0 - logarithm * i0, k0), np.where(
        small, per_z + half * (logarithm * i1 - rest1), k1
    )


@kernel
def _interpolate(
    sums: Floats, points: Floats, distances_km: Floats, first: int, stop: int, wavenumber: float, out: Floats
) -> None:
    """By the barycentric formula, from the sums at Chebyshev points to some rows."""
    weights = aligned(_POINTS * WIDTH)
    for row in range(first, stop, WIDTH):
        for lane in range(WIDTH):
            weights[lane] = distances_km[min(row + lane, stop - 1)]
        r, total = load(weights, 0), splat(0.0)
        for n in range(_POINTS):
            weight = _BARYCENTRIC[n] / (r - points[n] + 1e-15)
            store(weights, n * WIDTH, weight)
            total += weight
        turn = short_exp(complex(0.0, (r - distances_km[first]) * -wavenumber)) / total
        turn = np.where(splat(load(LANES, 0)) < stop - row, turn, 0.0)  # the rest belong to the next stretch
        for response in range(0, 8, 4):
            a = b = c = d = splat(0j)
            for group in range(_POINTS // WIDTH):
                for lane in range(WIDTH):
                    weight, at = (
                        load(weights, (group * WIDTH + lane) * WIDTH),
                        2 * WIDTH * (8 * group + response) + lane,
                    )
                    a += weight * _lane(sums, at)
                    b += weight * _lane(sums, at + 2 * WIDTH)
                    c += weight * _lane(sums, at + 4 * WIDTH)
                    d += weight * _lane(sums, at + 6 * WIDTH)
            for n, value in enumerate((a, b, c, d)):
                _add(out, response + n, row, value * turn)


@inlined
def _lane(vectors: Floats, index: int) -> complex:
    return complex(vectors[np.uint64(index)], vectors[np.uint64(index + WIDTH)])
