"""Vectors in kernels, against NumPy."""

import numpy as np
import pytest

from seisdask.core.arrays import WIDTH
from seisdask.core.compiled import kernel
from seisdask.core.vectors import exponent, load_complex, power_of_two, store


def formulas(z, w):
    size = np.sqrt(abs(z.real)) + np.copysign(np.rint(3 * w.real), z.imag)
    return (
        (2 - z) * w / (z + 0.5j) - 1.5 / w,
        np.where((z.real > 0) & (w.imag < z.imag), -z, size) - size * (1 + 2j),
    )


compiled_formulas = kernel(formulas)


@kernel
def evaluate(rows, out):
    z, w = load_complex(rows, (0, 1)), load_complex(rows, (2, 1))
    first, second = compiled_formulas(z, w)
    store(out, (0, 0), first)
    store(out, (2, 0), second)
    store(out, (4, 0), complex(exponent(abs(z.real)), power_of_two(np.rint(9 * z.imag))))


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_operators_act_as_on_arrays(kind):
    rows, out = np.random.default_rng(0).normal(size=(4, WIDTH + 1)).astype(kind), np.empty((6, WIDTH), kind)
    evaluate(rows, out)
    z, w = rows[::2, 1:] + 1j * rows[1::2, 1:]
    powers = np.floor(np.log2(abs(z.real))) + 1j * 2 ** np.rint(9 * z.imag)
    np.testing.assert_allclose(
        out[::2] + 1j * out[1::2], [*formulas(z, w), powers], rtol=30 * np.finfo(kind).eps
    )
