"""Branch-free float32 functions that vectorise, unlike the C library's.

Each is good to a few units in the last place of its argument. Keep every constant float32: one Python
float in an expression turns it to float64 and halves the number of lanes.
"""

import math

import numpy as np

from seisdask.core.arrays import WIDTH
from seisdask.core.compiled import inlined
from seisdask.core.vectors import Vector, load, splat

f32 = np.float32
_LANES = np.arange(WIDTH, dtype=np.float32)
_SINE = tuple(f32((-1) ** n * math.pi ** (2 * n + 1) / math.factorial(2 * n + 1)) for n in range(6))
_COSINE = tuple(f32((-1) ** n * math.pi ** (2 * n) / math.factorial(2 * n)) for n in range(7))
_POWER_OF_TWO = tuple(f32(math.log(2) ** n / math.factorial(n)) for n in range(7))


@inlined
def cis_turns(turns: np.float32) -> complex:
    """exp(2πi · turns), from Taylor series of the half angle."""
    x = turns - np.rint(turns)
    y, s, c = x * x, _SINE, _COSINE
    sine = x * (s[0] + y * (s[1] + y * (s[2] + y * (s[3] + y * (s[4] + y * s[5])))))
    cosine = c[0] + y * (c[1] + y * (c[2] + y * (c[3] + y * (c[4] + y * (c[5] + y * c[6])))))
    return complex(f32(1) - f32(2) * sine * sine, f32(2) * sine * cosine)


@inlined
def phasors_from(turns: float, first: int) -> tuple[Vector, Vector]:
    """The real and imaginary parts of exp(2πi · turns · j), for a vector of whole j from `first` on."""
    phasors: Vector = cis_turns(splat(turns) * (load(_LANES, 0) + first))
    return phasors.real, phasors.imag


@inlined
def exp(x: np.float32) -> np.float32:
    """exp(x) for x up to 80. Below exp(−25) it is 0, which keeps products out of the slow subnormal range."""
    exponent = (x if x > f32(-26) else f32(-26)) * f32(1 / math.log(2))
    whole = np.rint(exponent)
    y, p = exponent - whole, _POWER_OF_TWO
    fraction = p[0] + y * (p[1] + y * (p[2] + y * (p[3] + y * (p[4] + y * (p[5] + y * p[6])))))
    power = np.int32(np.int32(whole + f32(127)) << 23).view(np.float32)
    return fraction * power if x > f32(-25) else f32(0)


@inlined
def scale(z: complex, factor: np.float32) -> complex:
    """A complex number times a real one, in two products rather than four."""
    return complex(z.real * factor, z.imag * factor)


@inlined
def norm(z: complex) -> float:
    """The squared modulus."""
    return z.real * z.real + z.imag * z.imag


@inlined
def reciprocal(z: complex) -> complex:
    """1/z, for a modulus between 1e-18 and 1e18."""
    return scale(z.conjugate(), f32(1) / norm(z))


@inlined
def complex_exp(z: complex) -> complex:
    """exp(z), with the range of `exp`."""
    return scale(cis_turns(z.imag * f32(0.5 / math.pi)), exp(f32(z.real)))


@inlined
def complex_sqrt(z: complex) -> complex:
    """The root with a positive real part, for z other than 0."""
    # The larger part comes from a sum and the smaller from a quotient, so nothing cancels.
    larger = np.sqrt(f32(0.5) * (np.sqrt(norm(z)) + abs(z.real)))
    smaller = f32(0.5) * z.imag / larger
    positive = z.real >= f32(0)
    return complex(larger if positive else abs(smaller), smaller if positive else np.copysign(larger, z.imag))
