"""The kernels that add up a row of subsources, which share a table.

At each frequency the sum is a matrix product, of the waves `[site × component, subsource]` with the pulse
trains `[subsource, rupture]`. A vector holds a block of frequencies, as many as fill one of the processor's
registers; the last block may be part empty. A complex product is made of three real ones: those of the real
parts, of the imaginary parts, and of the sums of both parts.
"""

import inspect
import math

import numpy as np

from seisdask.core.arrays import Complexes, Floats, Integers
from seisdask.core.compiled import inlined, kernel
from seisdask.core.vectors import (
    WIDTH,
    Vector,
    aligned,
    complex_product,
    load,
    load_wide,
    negative,
    plus,
    plus_product,
    plus_scaled,
    prefetch,
    register_lanes,
    splat_wide,
    store,
)
from seisdask.waves.elementary import cis_turns, phasors_from
from seisdask.waves.radiation import RADIAL, TRANSVERSE, VERTICAL
from seisdask.waves.table import TAPS, GreensTable, lengthened

_FIRST_TRANSVERSE, _FIRST_VERTICAL, _ALL = RADIAL.stop, TRANSVERSE.stop, VERTICAL.stop
_RESPONSES = (0, 0, _FIRST_VERTICAL, _ALL)  # that so many components need
_PRODUCTS = 3
_LINES, _RUPTURES = 4, 3  # of a tile of sums, which fills the registers
_SITES = 4  # whose waves stay in the first cache
_FREQUENCIES_AT_ONCE, _ROWS_AT_ONCE = 32, 32

# Of each site and column: its first row, the rows' and the responses' weights, its turn and its delay.
RowPaths = tuple[Integers, Floats, Floats, Floats, Floats]
_Lanes = tuple[int, ...]  # as long as a block, which the compiler then knows
_Two = tuple[Vector, Vector]
_Three = tuple[Vector, Vector, Vector]


def in_blocks(table: GreensTable, window_s: float, components: int) -> Floats:
    """A table in a longer window, as `[block, distance, response, real and imaginary, frequency]`."""
    rows, responses, width = len(table.spectra), _RESPONSES[components], register_lanes()
    frequencies = round(window_s * table.fmax_hz)
    blocked = _large(math.ceil(frequencies / width), rows, responses, 2, width)
    blocked[-1] = 0
    for first in range(0, rows, _ROWS_AT_ONCE):
        some = slice(first, first + _ROWS_AT_ONCE)
        _to_blocks(lengthened(table.spectra[some, :responses], frequencies), first, blocked)
    return blocked


def empty_sums(frequencies: int, sites: int, components: int, ruptures: int) -> Floats:
    """Zeros, in the order in which they are added to: `[block, group of sites, product, tile of ruptures]`.

    Each of those holds `[site × component, rupture, frequency]`.
    """
    width = register_lanes()
    outer = math.ceil(frequencies / width), math.ceil(sites / _SITES), _PRODUCTS
    sums = _large(*outer, math.ceil(ruptures / _RUPTURES), _SITES * components, _RUPTURES, width)
    sums[...] = 0
    return sums


def add_row(table: Floats, paths: RowPaths, trains: Floats, components: int, sums: Floats) -> None:
    """Add the subsources of a table that is `in_blocks`, with their `trains[column, rupture]`."""
    _add_row(table, paths, trains, components, sums, (0,) * sums.shape[-1])


def _large(*shape: int) -> Floats:
    """An `aligned` array of NumPy's, which unlike Numba asks the system for large pages."""
    return inspect.unwrap(aligned)(math.prod(shape)).reshape(shape)


@kernel
def _add_row(
    table: Floats, paths: RowPaths, trains: Floats, components: int, sums: Floats, lanes: _Lanes
) -> None:
    columns, width = len(trains), len(lanes)
    sites, at_once = paths[0].size // columns, _FREQUENCIES_AT_ONCE // width
    waves_size = _SITES * components * columns * width
    pulses_size = sums.shape[3] * _RUPTURES * columns * width
    waves, pulses = aligned(_PRODUCTS * waves_size), aligned(at_once * _PRODUCTS * pulses_size)
    for room in waves, pulses:  # for what fills up the last tiles
        for at in range(0, room.size, WIDTH):
            store(room, at, 0.0)
    shifts, steps = _first_shifts(paths[4], width)
    for block in range(len(sums)):
        packed = block % at_once
        if packed == 0:
            _pack_trains(trains, block * width, pulses_size, pulses, lanes)
        for first in range(0, sites, _SITES):
            last = min(first + _SITES, sites)
            _radiate(table[block], paths, shifts, steps, first, last, columns, components, waves, lanes)
            lines, own = (last - first) * components, sums[block, first // _SITES]
            for product in range(_PRODUCTS):
                own_pulses = pulses[(packed * _PRODUCTS + product) * pulses_size :]
                _multiply(waves[product * waves_size :], own_pulses, lines, columns, own[product], lanes)


@kernel
def times_pulse(sums: Floats, pulse: Complexes, spectra: Complexes) -> None:
    """Fill `spectra[site, rupture, component, frequency]`."""
    sites, ruptures, components, frequencies = spectra.shape
    size, width = sums[0, 0, 0].size, sums.shape[-1]
    group, parts = sums[0, 0].size, aligned(2 * len(sums) * width)
    real, imaginary = parts[: parts.size // 2], parts[parts.size // 2 :]
    for site, rupture, component in np.ndindex(sites, ruptures, components):
        line = site % _SITES * components + component
        first = site // _SITES * group + _place(rupture, _RUPTURES, line, _SITES * components) * width
        for block in range(len(sums)):
            for j in range(0, width, WIDTH):
                at = first + block * sums.shape[1] * group + j
                reals, imaginaries, both = load(sums, at), load(sums, at + size), load(sums, at + 2 * size)
                store(real, block * width + j, reals - imaginaries)
                store(imaginary, block * width + j, both - reals - imaginaries)
        for j in range(frequencies):
            spectra[site, rupture, component, j] = complex(real[j], imaginary[j]) * pulse[j]


@kernel
def _to_blocks(spectra: Complexes, first: int, blocked: Floats) -> None:
    (rows, responses, frequencies), width = spectra.shape, blocked.shape[-1]
    for block in range(len(blocked)):
        for row in range(rows):
            for response in range(responses):
                for j in range(min(width, frequencies - block * width)):
                    value = spectra[row, response, np.uint64(block * width + j)]
                    blocked[block, np.uint64(first + row), response, 0, j] = value.real
                    blocked[block, np.uint64(first + row), response, 1, j] = value.imag


@inlined
def _place(item: int, tile: int, column: int, columns: int) -> int:
    """Which vector is an item's, if the items of each tile are together, column by column."""
    return (item // tile * columns + column) * tile + item % tile


@inlined
def _store_factors(array: Floats, at: int, size: int, value: _Two) -> None:
    store(array, at, value[0])
    store(array, at + size, value[1])
    store(array, at + 2 * size, plus(value[0], value[1]))


@kernel
def _pack_trains(trains: Floats, first: int, size: int, pulses: Floats, lanes: _Lanes) -> None:
    (columns, ruptures, _, count), width = trains.shape, len(lanes)
    for column in range(columns):
        for rupture in range(ruptures):
            origin = (column * ruptures + rupture) * 2 * count + first
            at = _place(rupture, _RUPTURES, column, columns) * width
            for j in range(0, min(_FREQUENCIES_AT_ONCE, count - first), WIDTH):
                value = load(trains, origin + j), load(trains, origin + count + j)
                _store_factors(pulses, j // width * _PRODUCTS * size + at + j % width, size, value)


@kernel
def _first_shifts(delays: Floats, width: int) -> tuple[Floats, Complexes]:
    """The delays' factors at the first block of frequencies, and those from one block to the next."""
    shifts, steps = aligned(2 * delays.size * width), np.empty(delays.size, np.complex64)
    for j in range(0, width, WIDTH):
        for path in range(delays.size):
            real, imaginary = phasors_from(-delays[path], j)
            store(shifts, 2 * path * width + j, real)
            store(shifts, (2 * path + 1) * width + j, imaginary)
    for path in range(delays.size):
        steps[path] = cis_turns(np.float32(np.rint(width * delays[path]) - width * delays[path]))
    return shifts, steps


@inlined
def _radiate(
    table: Floats,
    paths: RowPaths,
    shifts: Floats,
    steps: Complexes,
    first_site: int,
    last_site: int,
    columns: int,
    components: int,
    waves: Floats,
    lanes: _Lanes,
) -> None:
    """Fill the waves of some sites for one block of frequencies, and move their shifts on."""
    turn, responses, size, width = paths[3], _RESPONSES[components], waves.size // _PRODUCTS, len(lanes)
    zeros = _zeros(lanes)
    for site in range(first_site, last_site):
        for column in range(columns):
            path, at = np.uint64(site * columns + column), (site * columns + column) * 2 * width
            shift, step = _load_two(shifts, at, lanes), steps[path]
            onward = complex_product(shift, (splat_wide(step.real, lanes), splat_wide(step.imag, lanes)))
            store(shifts, at, onward[0])
            store(shifts, at + width, onward[1])
            radial = _component(table, paths, path, responses, 0, _FIRST_TRANSVERSE, lanes)
            transverse = _component(table, paths, path, responses, _FIRST_TRANSVERSE, _FIRST_VERTICAL, lanes)
            cos, sin = splat_wide(turn[path, 0], lanes), splat_wide(turn[path, 1], lanes)
            north = plus_scaled(plus_scaled(zeros, radial, cos), transverse, negative(sin))
            east = plus_scaled(plus_scaled(zeros, radial, sin), transverse, cos)
            line = (site - first_site) * components
            for k, wave in enumerate((north, east)):
                at = _place(line + k, _LINES, column, columns) * width
                _store_factors(waves, at, size, complex_product(wave, shift))
            if components == 3:
                up = _component(table, paths, path, responses, _FIRST_VERTICAL, _ALL, lanes)
                at = _place(line + 2, _LINES, column, columns) * width
                _store_factors(waves, at, size, complex_product(up, shift))


@inlined
def _component(
    table: Floats, paths: RowPaths, path: np.uint64, responses: int, first: int, last: int, lanes: _Lanes
) -> _Two:
    """The weighted sum of some responses, each interpolated to a path's distance."""
    rows, taps, weights, _, _ = paths
    total = _zeros(lanes)
    for response in range(first, last):
        value = _zeros(lanes)
        for tap in range(TAPS):
            at = ((rows[path] + tap) * responses + response) * 2 * len(lanes)
            value = plus_scaled(value, _load_two(table, at, lanes), splat_wide(taps[path, tap], lanes))
        total = plus_scaled(total, value, splat_wide(weights[path, response], lanes))
    return total


@inlined
def _multiply(waves: Floats, pulses: Floats, lines: int, columns: int, sums: Floats, lanes: _Lanes) -> None:
    """sums[line, rupture] += Σ waves[line, column] · pulses[rupture, column], a tile at a time."""
    width, zero = len(lanes), splat_wide(0.0, lanes)
    for rupture in range(0, len(sums) * _RUPTURES, _RUPTURES):
        for line in range(0, lines, _LINES):
            at, down = _place(rupture, _RUPTURES, line, sums.shape[1]) * width, _RUPTURES * width
            for ahead in range(_LINES * down, 2 * _LINES * down, 16):
                prefetch(sums, at + ahead)
            a = b = c = d = zero, zero, zero
            for column in range(columns):
                wave = (line * columns + column * _LINES) * width
                train = _load_three(pulses, (rupture * columns + column * _RUPTURES) * width, lanes)
                a = _plus_three(a, load_wide(waves, wave, lanes), train)
                b = _plus_three(b, load_wide(waves, wave + width, lanes), train)
                c = _plus_three(c, load_wide(waves, wave + 2 * width, lanes), train)
                d = _plus_three(d, load_wide(waves, wave + 3 * width, lanes), train)
            _add_three(sums, at, a, lanes)
            _add_three(sums, at + down, b, lanes)
            _add_three(sums, at + 2 * down, c, lanes)
            _add_three(sums, at + 3 * down, d, lanes)


@inlined
def _zeros(lanes: _Lanes) -> _Two:
    return splat_wide(0.0, lanes), splat_wide(0.0, lanes)


@inlined
def _load_two(array: Floats, at: int, lanes: _Lanes) -> _Two:
    return load_wide(array, at, lanes), load_wide(array, at + len(lanes), lanes)


@inlined
def _load_three(array: Floats, at: int, lanes: _Lanes) -> _Three:
    first, second = _load_two(array, at, lanes)
    return first, second, load_wide(array, at + 2 * len(lanes), lanes)


@inlined
def _add_three(array: Floats, at: int, three: _Three, lanes: _Lanes) -> None:
    before = _load_three(array, at, lanes)
    store(array, at, plus(before[0], three[0]))
    store(array, at + len(lanes), plus(before[1], three[1]))
    store(array, at + 2 * len(lanes), plus(before[2], three[2]))


@inlined
def _plus_three(total: _Three, factor: Vector, three: _Three) -> _Three:
    return (
        plus_product(total[0], factor, three[0]),
        plus_product(total[1], factor, three[1]),
        plus_product(total[2], factor, three[2]),
    )
