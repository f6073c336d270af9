"""First guesses at the zeros of a secular function, and "ghosts" that stand for those not wanted.

The stack of layers and the absorbing layer under it are taken as two leaky resonators. Each has a family
of zeros for S, and for Rayleigh waves another for P, with one zero for each half turn of vertical phase.
"""

import math

import numpy as np

from seisdask.core.arrays import WIDTH, Complexes, Floats, Integers
from seisdask.core.compiled import inlined, kernel
from seisdask.core.vectors import Vector, double, load, load_complex, splat, store
from seisdask.waves.modes.secular import P_SQUARED, S_SQUARED, THICKNESS
from seisdask.waves.modes.simd import LANES, columns, decays_within, resized, size

# Rows of an array of zeros; a complex number takes two. At PLACE is s = k², where 1/D' is PER_SLOPE times
# exp(−LOGARITHM). GAP is the distance to the nearest zeros, and SETTLED is 1 or 0.
PLACE, PER_SLOPE, LOGARITHM, GAP, SETTLED = 0, 2, 4, 5, 6
# D was last computed at TRIAL, and its NEXT_VALUE a little APART from there.
TRIAL, APART, VALUE, NEXT_VALUE = 7, 9, 10, 12
# The place at the frequency before, the move that led there, and the number of frequencies before.
PAST, DRIFT, AGE = 14, 16, 18
ALLOWED = 19  # the longest step with which it would have settled last time, or 0 if it did not
ZERO_ROWS = 20
# Rows of an array of ghosts: PLACE, the number of zeros that one stands for, and its centre's half turns.
WEIGHT, _HALF_TURNS = 2, 3

# The families: S in the stack, S in the absorbing layer, then the same for P.
_FIRST_HALF_TURNS = (0.5, 0.0, 0.5, 0.5)
_SPARE_ZEROS = 2
_LEAK = 1.0  # the imaginary phase of one crossing of a resonator
# Each ghost stands for the half turns between two of these, counted from the last zero wanted.
_CELLS = np.concatenate([np.arange(3.0), 3 * 1.45 ** np.arange(48)])
_ODD = LANES % 2


@kernel
def family_sizes(layers: Complexes, rayleigh: bool, decay_per_km: float) -> Integers:
    """How many zeros of each family decay by less than a limit, and a few more."""
    sizes, last = np.zeros(4, np.int64), len(layers) - 1
    for family in range(0, 4 if rayleigh else 2, 2):
        wave, phase = P_SQUARED if family else S_SQUARED, 0.0
        for layer in range(last):
            phase += layers[layer, THICKNESS].real * np.sqrt(abs(layers[layer, wave].real) + decay_per_km**2)
        sizes[family] = int(phase / math.pi + 0.5) + min(int(phase), _SPARE_ZEROS)
        count = 0
        while decays_within(_in_last_layer(layers, wave, count + 0.5), decay_per_km):
            count += 1
        sizes[family + 1] = count + _SPARE_ZEROS
    return sizes


@kernel
def guess_zeros(
    layers: Complexes, next_layers: Complexes, had: Integers, sizes: Integers, zeros: Floats
) -> Floats:
    """Move on the zeros of the frequency before, whose families `had` some sizes, and add what is lacking."""
    count = columns(zeros)
    for n in range(0, count, WIDTH):
        place, drift = load_complex(zeros, (PLACE, n)), load_complex(zeros, (DRIFT, n))
        age = load(zeros, (AGE, n))
        move = np.where(age > 0.0, place - load_complex(zeros, (PAST, n)), drift)
        store(zeros, (PLACE, n), place + move + np.where(age > 1.0, move - drift, 0.0))
        store(zeros, (PAST, n), place)
        store(zeros, (DRIFT, n), move)
        store(zeros, (AGE, n), age + 1.0)
        store(zeros, (SETTLED, n), 0.0)
    for family in range(4):
        new = sizes[family] - had[family]
        if new == 0:
            continue
        zeros = resized(zeros, count + new)
        for n in range(0, new, WIDTH):
            half_turns = load(LANES, 0) + (had[family] + n + _FIRST_HALF_TURNS[family])
            half_turns = np.where(half_turns > 0.25, half_turns, 0.25)
            place, gap = _place(layers, family, half_turns)
            # A zigzag breaks the symmetries which the iteration would be slow to leave.
            zigzag = (0.3 - 0.05 * family) * (0.5 - load(_ODD, 0)) * gap
            store(zeros, (PLACE, count + n), place + complex(0.0, zigzag))
            store(zeros, (DRIFT, count + n), _place(next_layers, family, half_turns)[0] - place)
            store(zeros, (GAP, count + n), gap)
        count += new
    return zeros


@kernel
def place_ghosts(layers: Complexes, rayleigh: bool, sizes: Integers) -> Floats:
    """A few ghosts for the endless rest of each family."""
    ghosts, count = np.empty((_HALF_TURNS + 1, 4 * _CELLS.size + WIDTH)), 0
    slowest = np.sqrt(greatest_squared(layers))
    for family in range(4 if rayleigh else 2):
        depth = size(layers[-1, THICKNESS]) if family % 2 else _stack_depth(layers)
        cells, far = 0, 4 * (sizes[family] + 1 + depth * slowest / math.pi)
        while depth > 0 and (cells == 0 or _CELLS[cells - 1] < far):
            # Far zeros pull as 1/n², so their centre is a geometric mean, and one ghost closes the series.
            first = max(sizes[family] + _FIRST_HALF_TURNS[family] - 0.5 + _CELLS[cells], 0.25)
            width = _CELLS[cells + 1] - _CELLS[cells] if _CELLS[cells] < far else 2 * first
            ghosts[_HALF_TURNS, count + cells] = np.sqrt(first * (first + width))
            ghosts[WEIGHT, count + cells] = width if _CELLS[cells] < far else 3 * first
            cells += 1
        for n in range(count, count + cells, WIDTH):
            store(ghosts, (PLACE, n), _place(layers, family, load(ghosts, (_HALF_TURNS, n)))[0])
        count += cells
    return resized(ghosts, count)


@inlined
def greatest_squared(layers: Complexes) -> float:
    """About the squared wavenumber of the slowest S wave."""
    greatest = 0.0
    for layer in range(len(layers)):
        greatest = max(greatest, size(layers[layer, S_SQUARED]))
    return greatest


@inlined
def _stack_depth(layers: Complexes) -> float:
    depth = 0.0
    for layer in range(len(layers) - 1):
        depth += layers[layer, THICKNESS].real
    return depth


@inlined
def _in_last_layer(layers: Complexes, wave: int, half_turns: Vector) -> Vector:
    leak = (0.0 if len(layers) == 1 else _LEAK) * half_turns / (half_turns + 4.0)
    thickness = layers[-1, THICKNESS]
    vertical = complex(math.pi * half_turns, -leak) * thickness.conjugate()
    return layers[-1, wave] - vertical * vertical * (1 / (thickness.real**2 + thickness.imag**2) ** 2)


@kernel
def _place(layers: Complexes, family: int, half_turns: Vector) -> tuple[Vector, Vector]:
    """Some zeros of a family, and their spacing."""
    wave = P_SQUARED if family > 1 else S_SQUARED
    if family % 2:
        zero = _in_last_layer(layers, wave, half_turns)
        return zero, size(zero - _in_last_layer(layers, wave, half_turns + 1.0))
    # In the stack, bisect for the real phase, and then add the damping and the leak.
    depth, last, least, greatest = _stack_depth(layers), len(layers) - 1, math.inf, -math.inf
    for layer in range(last):
        least, greatest = min(least, layers[layer, wave].real), max(greatest, layers[layer, wave].real)
    wanted, stride, grazing = math.pi * half_turns, 0.25 * (greatest - least), 1 / depth**2
    s = 0.5 * (least + greatest) - wanted * wanted * grazing
    while stride > 0.5 * grazing:
        phase = splat(0.0)
        for layer in range(last):
            squared = splat(layers[layer, wave].real - s)
            phase += layers[layer, THICKNESS].real * np.sqrt(np.where(squared > 0.0, squared, 0.0))
        s += np.where(phase > wanted, double(stride), -stride)
        stride *= 0.5
    path, damping = double(0.0), np.where(s < layers[last, wave].real, double(-2 * _LEAK), 0.0)
    for layer in range(last):
        squared = splat(layers[layer, wave].real + 2 * grazing - s)
        share = np.where(squared > 0.0, layers[layer, THICKNESS].real / np.sqrt(squared), 0.0)
        path += share  # twice the rate at which the phase changes with s
        damping += share * layers[layer, wave].imag
    gap, widest = 2 * math.pi / path, greatest - s + 10 * grazing
    return complex(s, damping / path), np.where(gap < widest, gap, widest)
