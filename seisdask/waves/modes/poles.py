"""The complex modes of anelastic layers on a floor, found together and then counted.

The secular function D is entire in s = k², and is the product of its zeros like a polynomial. Aberth's
iteration refines guesses at all of them. It is Newton's method on D divided by all the other zeros, which
keeps two guesses from settling on one mode. The argument principle then counts the zeros that are left.
"""

import math
from typing import NamedTuple

import numpy as np

from seisdask.core.arrays import WIDTH, Booleans, Complexes, Floats, Integers
from seisdask.core.compiled import inlined, kernel, reordering_kernel
from seisdask.core.vectors import Vector, double, load, load_complex, splat, store
from seisdask.waves.modes.guesses import (
    ALLOWED,
    APART,
    GAP,
    LOGARITHM,
    NEXT_VALUE,
    PER_SLOPE,
    PLACE,
    SETTLED,
    TRIAL,
    VALUE,
    WEIGHT,
    ZERO_ROWS,
    family_sizes,
    greatest_squared,
    guess_zeros,
    place_ghosts,
)
from seisdask.waves.modes.secular import HERE, cross_layers, secular, step_aside, work_for
from seisdask.waves.modes.simd import binary_scale, columns, decays_within, exponentials, resized, size

_ITERATIONS, _COUNTS = 60, 30
# In units of the distance to the nearest zeros. Convergence is cubic, so the last step leaves far less.
_SETTLED, _LONGEST_STEP, _DIFFERENCE = 0.02, 10.0, 1e-3
_SLOPE_ERROR, _SLACK = 2e-4, 30.0  # from the ghosts; and how many times more at the limit of decay
# Below this frequency those limits shrink by this factor, for displacement sums the errors of long waves.
_POLISHED_HZ, _POLISH = 0.15, 0.1
_MOST_SURPRISE, _UNSURE = 1.6, -(2**30)  # radians between two points of the contour, or else no count
# Rows of float32 for what pulls: the PLACE, the root of the WEIGHT, and what rounding took from the place.
_REMAINDER = 3
_PULL, _QUOTIENT = 2, 4  # rows of a contour, after PLACE


class Poles(NamedTuple):
    """One wave's modes at some frequencies. Those of frequency j are the columns from `starts[j]` on."""

    rayleigh: bool
    zeros: Floats  # the rows PLACE, PER_SLOPE and LOGARITHM
    starts: Integers
    counted: Booleans  # False, with no modes, where their count could not be made to agree


def track_poles(
    layers: Complexes, counts: Integers, frequencies_hz: Complexes, rayleigh: bool, decays_per_km: Floats
) -> Poles:
    """At each frequency, in so many of its layers, every mode that decays by less than a limit.

    Where the frequencies are close and even, the zeros of one are the guesses for the next.
    """
    steps = np.diff(frequencies_hz)
    follows = (np.abs(steps) < 0.15 * np.abs(frequencies_hz[1:])) & (counts[1:] == counts[:-1])
    follows[1:] &= np.abs(np.diff(steps)) < 0.1 * np.abs(steps[1:])
    polish = np.where(np.abs(frequencies_hz) < _POLISHED_HZ, _POLISH, 1.0)
    found = _track(layers, counts, np.append(follows, False), rayleigh, decays_per_km, polish, _COUNTS)
    return Poles(rayleigh, *found)


@kernel
def _track(
    all_layers: Complexes,
    counts: Integers,
    follows: Booleans,
    rayleigh: bool,
    decays_per_km: Floats,
    polish: Floats,
    attempts: int,
) -> tuple[Floats, Integers, Booleans]:
    """`follows[j]` says that the next frequency can start from the zeros of this one."""
    starts, counted = np.zeros(counts.size + 1, np.int64), np.zeros(counts.size, np.bool_)
    found: Floats = np.empty((LOGARITHM + 1, WIDTH))
    zeros: Floats = np.empty((ZERO_ROWS, WIDTH))
    had = np.zeros(4, np.int64)
    for j in range(counts.size):
        layers, ahead = all_layers[j, : counts[j]], all_layers[j + follows[j], : counts[j]]
        wanted, sizes = family_sizes(layers, rayleigh, decays_per_km[j]), np.empty(4, np.int64)
        total = wanted[0] + wanted[1] + wanted[2] + wanted[3]
        goes_on = j > 0 and follows[j - 1] and counted[j - 1] and columns(zeros) < 1.2 * total
        for turn in range(0 if goes_on else 1, 4):  # after the first, afresh and with ever more to spare
            for family in range(4):
                had[family] *= turn == 0
                sizes[family] = max(had[family], wanted[family] + (0, 0, 3, 10)[turn] * (wanted[family] > 0))
            zeros = guess_zeros(layers, ahead, had, sizes, np.empty((ZERO_ROWS, WIDTH)) if turn else zeros)
            ghosts = place_ghosts(layers, rayleigh, sizes)
            zeros, counted[j] = _settle(
                layers, rayleigh, decays_per_km[j], zeros, ghosts, polish[j], attempts
            )
            if counted[j]:
                break
        had, end = sizes, starts[j]
        if end + columns(zeros) > columns(found):
            found = resized(found, 2 * (end + columns(zeros)))
        for n in range(columns(zeros) if counted[j] else 0):
            for row in range(len(found)):
                found[row, end] = zeros[row, n]
            end += decays_within(complex(zeros[PLACE, n], zeros[PLACE + 1, n]), decays_per_km[j])
        starts[j + 1] = end
    return found, starts, counted


@inlined
def _settle(
    layers: Complexes,
    rayleigh: bool,
    decay_per_km: float,
    zeros: Floats,
    ghosts: Floats,
    polish: float,
    attempts: int,
) -> tuple[Floats, bool]:
    """Refine the zeros, and send a new guess to where one is missing, until none is."""
    stride = 1.0
    for attempt in range(attempts):
        unsettled = _refine(layers, rayleigh, zeros, ghosts, decay_per_km, polish)
        if unsettled:
            for n in range(min(unsettled, columns(zeros) - unsettled)):
                _swap(zeros, n, columns(zeros) - 1 - n)
            zeros = resized(zeros, columns(zeros) - unsettled)
            continue
        # The last tenth of the decay carries next to no weight, which leaves room to move off a zero.
        edge = decay_per_km * (0.9 + 0.1 * (0.382 * attempt % 1))
        missing, place = _count_missing(layers, rayleigh, zeros, ghosts, edge, stride)
        if missing == _UNSURE:
            stride = max(stride / 2, 1 / 32)
        elif missing <= 0:
            return zeros, missing == 0
        else:
            scout = columns(zeros)
            zeros = resized(zeros, scout + 1)
            zeros[PLACE, scout], zeros[PLACE + 1, scout] = place.real, place.imag
            zeros[GAP, scout] = decay_per_km**2
    return zeros, False


@kernel
def _refine(
    layers: Complexes, rayleigh: bool, zeros: Floats, ghosts: Floats, limit_per_km: float, polish: float
) -> int:
    """Aberth's iteration on the zeros that have not settled. Returns how many never do, and puts them first.

    Most guesses that come from the frequency before need only Newton's step, and are spared the pull of
    the others. At the end all take their last step again, from the same D, with the others in place.
    """
    count, stale, work = columns(zeros), True, work_for(len(layers))
    pulling = np.empty((_REMAINDER + 2, count + WIDTH + columns(ghosts)), np.float32)
    for n in range(columns(ghosts)):
        for row in range(_REMAINDER + 2):
            pulling[row, count + WIDTH + n] = ghosts[row, n] if row < WEIGHT else 0.0
        pulling[WEIGHT, count + WIDTH + n] = np.sqrt(ghosts[WEIGHT, n])
    iterations, unsettled = 0, _unsettled_first(zeros)
    while iterations < _ITERATIONS if unsettled else stale:
        for n in range(0, unsettled, WIDTH):
            _try(layers, rayleigh, zeros, n, work)
        moving = _unsettled_first(zeros) if unsettled else count
        for n in range(0, count, WIDTH):
            _exert(load_complex(zeros, (PLACE, n)), pulling, n)
        for n in range(0, moving, WIDTH):
            _step(zeros, n, pulling, limit_per_km, polish)
        iterations, stale, unsettled = iterations + 1, unsettled > 0, _unsettled_first(zeros)
    return unsettled


@kernel
def _unsettled_first(zeros: Floats) -> int:
    unsettled = 0
    for n in range(columns(zeros)):
        if not zeros[SETTLED, n]:
            if n > unsettled:
                _swap(zeros, n, unsettled)
            unsettled += 1
    return unsettled


@inlined
def _swap(zeros: Floats, one: int, other: int) -> None:
    for row in range(ZERO_ROWS):
        zeros[row, one], zeros[row, other] = zeros[row, other], zeros[row, one]


@inlined
def _exert(place: Vector, pulling: Floats, n: int) -> None:
    store(pulling, (PLACE, n), place)
    store(pulling, (WEIGHT, n), 1.0)
    store(pulling, (_REMAINDER, n), place - splat(place))


@inlined
def _try(layers: Complexes, rayleigh: bool, zeros: Floats, n: int, work: Floats) -> None:
    """Compute D at eight zeros and just beside them, and take Newton's step where that settles one."""
    trial, apart = load_complex(zeros, (PLACE, n)), _DIFFERENCE * load(zeros, (GAP, n))
    cross_layers(layers, rayleigh, trial, work)
    value, logarithm = secular(layers, rayleigh, trial, work, HERE)
    which = step_aside(layers, rayleigh, trial, apart, work)
    beside, its_logarithm = secular(layers, rayleigh, trial + apart, work, which)
    beside = beside * exponentials(its_logarithm - logarithm)[0]
    step = apart * value / (beside - value)
    settled = size(step) < 0.8 * load(zeros, (ALLOWED, n))
    store(zeros, (PLACE, n), np.where(settled, trial - step, trial))
    store(zeros, (SETTLED, n), np.where(settled, double(1.0), 0.0))
    store(zeros, (TRIAL, n), trial)
    store(zeros, (APART, n), apart)
    store(zeros, (VALUE, n), value)
    store(zeros, (NEXT_VALUE, n), beside)
    store(zeros, (LOGARITHM, n), logarithm)


@kernel
def _pull(place: Vector, pulling: Floats, first: int, stop: int) -> tuple[Vector, Vector, Vector]:
    """With d the way from another zero, the weighted sums of 1/d, 1/d² and 1/|d|²."""
    rounded = splat(place)
    remainder = splat(place - rounded)
    along = across = xx = xy = yy = splat(0.0)
    for other in range(np.uint64(first), np.uint64(stop)):
        x = (rounded.real - pulling[PLACE, other]) + (remainder.real - pulling[_REMAINDER, other])
        y = (rounded.imag - pulling[PLACE + 1, other]) + (remainder.imag - pulling[_REMAINDER + 1, other])
        root = pulling[WEIGHT, other]
        share = root / (x * x + (y * y + 1e-30))  # finite for a zero's own place, which then adds nothing
        u, v = share * x, share * y
        along, across, xx, xy, yy = along + u * root, across + v * root, xx + u * u, xy + u * v, yy + v * v
    return complex(along, -across), complex(xx - yy, -2.0 * xy), xx + yy


@inlined
def _step(zeros: Floats, n: int, pulling: Floats, limit_per_km: float, polish: float) -> None:
    """Move eight zeros to where D, divided by its other factors and so a straight line, would vanish."""
    place, trial = load_complex(zeros, (PLACE, n)), load_complex(zeros, (TRIAL, n))
    pull, bend, closeness = _pull(place, pulling, np.int64(0), columns(zeros))  # type: ignore[arg-type]
    ghosts_pull, ghosts_bend, ghosts_closeness = _pull(place, pulling, zeros.shape[1], pulling.shape[1])
    pull, bend, gap = pull + ghosts_pull, bend + ghosts_bend, 1.0 / np.sqrt(closeness + ghosts_closeness)
    apart = load(zeros, (APART, n))
    value = load_complex(zeros, (VALUE, n)) * _divisor(pull, bend, trial - place)
    beside = load_complex(zeros, (NEXT_VALUE, n)) * _divisor(pull, bend, trial - place + apart)
    per_chord = apart / (beside - value)
    step = value * per_chord
    length, longest = size(step), _LONGEST_STEP * gap
    # The pull of near ghosts is in doubt. That matters less near the limit, where modes carry little weight.
    decay_squared = 0.5 * (np.sqrt(place.real * place.real + place.imag * place.imag) - place.real)
    slack = 1.0 + decay_squared * decay_squared * (_SLACK / limit_per_km**4)
    allowed = _SLOPE_ERROR * slack / (0.3 * ghosts_closeness * gap)
    allowed = polish * np.where(allowed < _SETTLED * gap, allowed, _SETTLED * gap)
    settled = (length < allowed) & (apart < 10 * _DIFFERENCE * gap)  # too wide a difference is a poor slope
    store(zeros, (SETTLED, n), np.where(settled, double(1.0), 0.0))
    store(zeros, (ALLOWED, n), np.where(settled, allowed, 0.0))
    step = np.where(length < math.inf, step * np.where(length > longest, longest / length, 1.0), 0.0)
    store(zeros, (PER_SLOPE, n), per_chord * _divisor(pull, bend, trial - step - place))
    store(zeros, (PLACE, n), trial - step)
    store(zeros, (GAP, n), gap)
    _exert(trial - step, pulling, n)


@inlined
def _divisor(pull: Vector, bend: Vector, move: Vector) -> Vector:
    """The product of the other factors at a point, over that after a short move."""
    x = move * (0.5 * bend * move - pull)
    return 1.0 + x + x * x * (0.5 + x * (1 / 6))


@kernel
def _count_missing(
    layers: Complexes, rayleigh: bool, zeros: Floats, ghosts: Floats, decay_per_km: float, stride: float
) -> tuple[int, complex]:
    """The number of zeros that decay by less than a limit but are not among `zeros`, and a place near one.

    They are the turns of D/Π(s − zero) around that region. The known zeros are divided out exactly and the
    ghosts predict the rest, so a few dozen points follow the phase. It runs ahead beside a missing zero.
    """
    contour, count = _contour(layers, ghosts, decay_per_km, stride)
    work = work_for(len(layers))
    for n in range(0, count, WIDTH):
        point = load_complex(contour, (PLACE, n))
        cross_layers(layers, rayleigh, point, work)
        value = secular(layers, rayleigh, point, work, HERE)[0]
        product = complex(value.real, -value.imag)
        for zero in range(columns(zeros)):
            product = product * (point - complex(zeros[PLACE, zero], zeros[PLACE + 1, zero]))
            if zero % 8 == 0:
                product = product * binary_scale(size(product))[0]
        store(contour, (_QUOTIENT, n), complex(product.real, -product.imag) * binary_scale(size(product))[0])
    turned, greatest, place, before = 0.0, -math.inf, 0j, count - 1
    for n in range(count):
        here, there = _at(contour, PLACE, n), _at(contour, PLACE, before)
        expected = ((_at(contour, _PULL, n) + _at(contour, _PULL, before)) * (here - there)).imag / 2
        turn = _at(contour, _QUOTIENT, n) * _at(contour, _QUOTIENT, before).conjugate()
        surprise = math.atan2(turn.imag, turn.real) - expected
        surprise -= 2 * math.pi * np.rint(surprise / (2 * math.pi))
        if not abs(surprise) < _MOST_SURPRISE:
            return _UNSURE, 0j
        turned += surprise + expected
        if surprise > greatest:
            greatest, place = surprise, 0.5 * (here + there)
        before = n
    return int(np.rint(turned / (2 * math.pi))), place


@inlined
def _at(rows: Floats, row: int, n: int) -> complex:
    return complex(rows[row, n], rows[row + 1, n])


@reordering_kernel
def _contour(layers: Complexes, ghosts: Floats, decay: float, stride: float) -> tuple[Floats, int]:
    """Points s = −p² along Re p = decay, out past the slowest wave on both sides, and the ghosts' pull."""
    end = 1.5 * np.sqrt(greatest_squared(layers)) + 2 * decay  # no solid has a Rayleigh wave below Vs/1.5
    most = int((2 * end / decay + 1000) / stride)
    contour, y = np.empty((_QUOTIENT + 2, most + WIDTH)), -end
    for n in range(most):
        p = complex(decay - max(y - end, 0.0), min(y, end))  # ±p give the same s, so this closes the path
        s, along, across, closeness = -p * p, 0.0, 0.0, 0.0
        for ghost in range(columns(ghosts)):
            way = s - _at(ghosts, PLACE, ghost)
            share = ghosts[WEIGHT, ghost] / (way.real**2 + way.imag**2)
            along, across, closeness = along + share * way.real, across - share * way.imag, closeness + share
        contour[PLACE, n], contour[PLACE + 1, n] = s.real, s.imag
        contour[_PULL, n], contour[_PULL + 1, n] = along, across
        y += stride * min(1.5 * decay, 0.7 / (size(p) * np.sqrt(closeness)))
        if y >= end + 2 * decay:
            return contour, n + 1
    contour[_PULL, 0] = math.nan
    return contour, most
