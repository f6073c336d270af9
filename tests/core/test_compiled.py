"""Compiling, in processes that have compiled nothing yet."""

import os
import subprocess
import sys

import pytest

KERNELS = """
import numpy as np
from seisdask.core.compiled import kernel
from seisdask.core.vectors import splat, store

@kernel
def repeated(value):
    out = np.empty(8, np.float32)
    store(out, 0, splat(value))
    return out

@kernel
def roots(square):
    return repeated(np.sqrt(square))
"""


@pytest.mark.long
@pytest.mark.parametrize("cache", ["kernels", "made.py/no folder"])
def test_the_first_kernel_may_use_a_function_before_it_meets_a_vector(tmp_path, cache):
    (tmp_path / "made.py").write_text(KERNELS)
    words = [sys.executable, "-c", "import made; print(made.roots(9.0).sum())"]
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    assert subprocess.check_output(words, cwd=tmp_path, env=environment, text=True) == "24.0\n"


SPECTRA = """
import hashlib
import numpy as np
from seisdask.motion.accelerograms import Accelerograms
from seisdask.motion.oscillator import pseudo_accelerations

ground = Accelerograms(np.random.default_rng(0).normal(size=(200, 2, 300)), 0.25, True)
print(hashlib.sha256(pseudo_accelerations(ground, np.linspace(1, 3, 16), 0.05, vector=True)).hexdigest())
"""


@pytest.mark.long
def test_the_process_that_compiles_a_kernel_gets_the_bits_of_one_that_loads_it(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    compiled, loaded = (
        subprocess.check_output([sys.executable, "-c", SPECTRA], env=environment) for _ in "12"
    )
    assert compiled == loaded
