"""Work on eight wavenumbers or distances at once: arrays and elementary functions of `core.vectors`."""

import math
from collections.abc import Callable

import numpy as np

from seisdask.core.arrays import WIDTH, Floats
from seisdask.core.compiled import inlined, kernel
from seisdask.core.vectors import Vector, exponent, load, power_of_two, store

LOG_2 = math.log(2)
LANES = np.arange(WIDTH, dtype=float)
Polynomial = tuple[float, ...]  # highest power first


def _through_chebyshev_points(function: Callable[[Floats], Floats], terms: int, *ends: float) -> Polynomial:
    x = np.interp(np.cos(np.pi * (np.arange(terms) + 0.5) / terms), [-1, 1], ends)
    return tuple(np.linalg.solve(np.vander(x), function(x)).tolist())


def _half_turn(terms: int) -> tuple[Polynomial, Polynomial]:
    """sin(πx)/x and cos(πx), in x² up to 1/4."""
    sine = _through_chebyshev_points(lambda y: np.pi * np.sinc(np.sqrt(y)), terms, 0, 0.25)
    return sine, _through_chebyshev_points(lambda y: np.cos(np.pi * np.sqrt(y)), terms, 0, 0.25)


# Good to 3e-15, and the short ones, for float32, to 5e-7. The others are of (exp(x) − 1)/x and exp(x).
HALF_TURN, _SHORT_HALF_TURN = _half_turn(8), _half_turn(5)
_EXPONENTIAL = _through_chebyshev_points(lambda x: np.expm1(x) / x, 10, -LOG_2 / 2, LOG_2 / 2)
_SHORT_EXPONENTIAL = _through_chebyshev_points(np.exp, 6, -LOG_2 / 2, LOG_2 / 2)


@kernel
def resized(rows: Floats, count: int) -> Floats:
    """The first columns, or all and some new ones, with a vector's width to spare after them."""
    new = np.zeros((len(rows), count + WIDTH))
    for row in range(len(rows)):
        for column in range(min(count, columns(rows))):
            new[row, column] = rows[row, column]
    return new


@inlined
def columns(rows: Floats) -> int:
    """How many are in use."""
    return int(rows.shape[1] - WIDTH)


@inlined
def get(vectors: Floats, n: int) -> Vector:
    """One of the complex vectors that lie end to end in an array."""
    return complex(load(vectors, 2 * WIDTH * n), load(vectors, 2 * WIDTH * n + WIDTH))


@inlined
def put(vectors: Floats, n: int, value: Vector) -> None:
    """The inverse of `get`."""
    store(vectors, 2 * WIDTH * n, value.real)
    store(vectors, 2 * WIDTH * n + WIDTH, value.imag)


@inlined
def size(z: Vector) -> Vector:
    """A cheap stand-in for the modulus, at most √2 times it."""
    return abs(z.real) + abs(z.imag)


@inlined
def root_and_inverse(z: Vector) -> tuple[Vector, Vector]:
    """One of the two square roots of z, and its inverse."""
    modulus = np.sqrt(z.real * z.real + z.imag * z.imag)
    larger = np.sqrt(0.5 * (modulus + abs(z.real)))
    quotient = 1.0 / (larger * modulus)
    smaller = 0.5 * z.imag * modulus * quotient
    root = np.where(z.real < 0.0, complex(smaller, larger), complex(larger, smaller))
    return root, complex(root.real, -root.imag) * (larger * quotient)


@inlined
def decays_within(squared: complex, limit_per_km: float) -> bool:
    """Whether |Im k| is below a limit, given k²."""
    return bool(squared.imag**2 < 4 * limit_per_km**2 * (limit_per_km**2 + squared.real))


@inlined
def _horner(polynomial: Polynomial, x: Vector) -> Vector:
    total = x * polynomial[0] + polynomial[1]
    for power in range(2, len(polynomial)):
        total = total * x + polynomial[power]
    return total


@inlined
def cis(angle: Vector, half_turn: tuple[Polynomial, Polynomial]) -> Vector:
    """exp(i · angle), from the sine and cosine of half of it."""
    turns = angle * (0.5 / math.pi)
    x = turns - np.rint(turns)
    sine, cosine = x * _horner(half_turn[0], x * x), _horner(half_turn[1], x * x)
    return complex(1.0 - (sine + sine) * sine, (sine + sine) * cosine)


@inlined
def exponentials(x: Vector) -> tuple[Vector, Vector]:
    """exp(x) in float64, no less than 1e-130, and exp(x) − 1 to full relative accuracy near 0."""
    x = np.where(x > -300.0, x, -300.0)
    whole = np.rint(x * (1 / LOG_2))
    rest, power = x - whole * LOG_2, power_of_two(whole)
    more = rest * _horner(_EXPONENTIAL, rest)
    return power * more + power, power * more + (power - 1.0)


@inlined
def short_exp(z: Vector) -> Vector:
    """A complex exponential for float32. It stops at exp(−40), well above the slow subnormal range."""
    x = np.where(z.real > -40.0, z.real, -40.0)
    whole = np.rint(x * (1 / LOG_2))
    modulus = power_of_two(whole) * _horner(_SHORT_EXPONENTIAL, x - whole * LOG_2)
    return modulus * cis(z.imag, _SHORT_HALF_TURN)


@inlined
def short_log(z: Vector) -> Vector:
    """A complex logarithm to 1e-7, for Re z ≥ 0, by the series of artanh at a fourth root near 1."""
    factor, whole = binary_scale(size(z))
    z = z * factor
    for _ in range(2):
        z = root_and_inverse(z)[0]
    x = (z - 1.0) / (z + 1.0)
    y = x * x
    return whole + 8.0 * x * (1.0 + y * (1 / 3 + y * (1 / 5 + y * (1 / 7 + y * (1 / 9)))))


@inlined
def binary_scale(magnitude: Vector) -> tuple[Vector, Vector]:
    """The power of two that brings a positive number near 1, and the logarithm of its inverse."""
    whole = exponent(magnitude)
    return power_of_two(-whole), whole * LOG_2
