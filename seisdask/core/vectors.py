"""Eight numbers as one, for kernels whose sums must stay in registers.

The compiler vectorises only an innermost loop, and so keeps in memory whatever an outer loop adds up.
With these functions a kernel says what a register holds. They work on any processor, and only inside kernels.
Arrays must be contiguous, and are indexed as if they were flat, or by (row, column).

A vector is real or complex, and float32 or float64. It takes + − * / < > &, `abs`, `complex`, `.real`,
`.imag` and NumPy's `sqrt`, `rint`, `copysign` and `where`. A plain number beside it takes on its precision.
"""

import functools
from contextlib import suppress
from typing import Any

import numpy as np

from seisdask.core.arrays import WIDTH, Floats
from seisdask.core.compiled import inlined, intrinsic, kernel

Vector = Any

load = intrinsic("load")  # (array, index)
load_complex = intrinsic("load_complex")  # from a row and the next
store = intrinsic("store")  # (array, index, vector)
prefetch = intrinsic("prefetch")  # (array, index): ask for a line of the cache. Any index is harmless.
splat = intrinsic("splat")  # one number in every lane, or a vector, as float32
double = intrinsic("double")  # the same as float64
power_of_two = intrinsic("power_of_two")  # of whole numbers
exponent = intrinsic("exponent")  # the whole part of the binary logarithm
# These are for real float32.
plus = intrinsic("plus")
minus = intrinsic("minus")
times = intrinsic("times")
root = intrinsic("root")
larger = intrinsic("larger")
above = intrinsic("above")  # a bit for each lane in which the first is the greater
ones = intrinsic("ones")  # how many bits are set
trailing_zeros = intrinsic("trailing_zeros")
negative = intrinsic("negative")
plus_product = intrinsic("plus_product")  # (total, a, b)
# These make vectors as long as their last argument, a tuple. Those take `store`, `plus`, `times`, `negative`
# and `plus_product`.
load_wide = intrinsic("load_wide")  # (array, index, lanes)
splat_wide = intrinsic("splat_wide")  # (number, lanes)


@functools.cache
def register_lanes() -> int:
    """How many float32 a wide vector should hold on this processor."""
    from llvmlite import binding

    with suppress(RuntimeError):  # not every system tells
        if binding.get_host_cpu_features().get("avx512f"):
            return 2 * WIDTH
    return WIDTH


@kernel
def aligned(size: int) -> Floats:
    """An array that starts on a cache line. A vector that straddles two is slow to read back."""
    spare = np.empty(size + 16, np.float32)
    skip = (64 - np.int64(spare.ctypes.data) % 64) // 4
    return spare[skip : skip + size]


@inlined
def load_two(array: Any, index: int) -> tuple[Vector, Vector]:
    return load(array, index), load(array, index + WIDTH)


@inlined
def store_two(array: Any, index: int, two: tuple[Vector, Vector]) -> None:
    store(array, index, two[0])
    store(array, index + WIDTH, two[1])


@inlined
def plus_scaled(total: Vector, two: Vector, factor: Vector) -> tuple[Vector, Vector]:
    """total + factor · two, for pairs of vectors and one."""
    return plus_product(total[0], two[0], factor), plus_product(total[1], two[1], factor)


@inlined
def plus_complex(total: Vector, a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """total + a · b, each a vector of real parts and one of imaginary parts."""
    real = plus_product(plus_product(total[0], a[0], b[0]), negative(a[1]), b[1])
    return real, plus_product(plus_product(total[1], a[0], b[1]), a[1], b[0])


@inlined
def complex_product(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    real = plus_product(times(a[0], b[0]), negative(a[1]), b[1])
    return real, plus_product(times(a[0], b[1]), a[1], b[0])


@inlined
def zeros() -> tuple[Vector, Vector]:
    return splat(0.0), splat(0.0)
