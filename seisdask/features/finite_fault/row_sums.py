"""The kernels that add up a row of subsources, which share a table.

At each frequency the sum is a matrix product, of the waves `[site × component, subsource]` with the pulse
trains `[subsource, rupture]`. A vector holds a block of WIDTH frequencies. A complex product is made of three
real ones: those of the real parts, of the imaginary parts, and of the sums of both parts.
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
    load_two,
    plus,
    plus_product,
    plus_scaled,
    splat,
    store,
    store_two,
    zeros,
)
from seisdask.waves.elementary import cis_turns, first_phasors
from seisdask.waves.radiation import RADIAL, TRANSVERSE, VERTICAL
from seisdask.waves.table import TAPS, GreensTable, lengthened

_FIRST_TRANSVERSE, _FIRST_VERTICAL, _ALL = RADIAL.stop, TRANSVERSE.stop, VERTICAL.stop
_RESPONSES = (0, 0, _FIRST_VERTICAL, _ALL)  # that so many components need
_BOTH = 2 * WIDTH  # the real and imaginary parts of a block of frequencies
_PRODUCTS = 3
_LINES, _RUPTURES = 4, 3  # of a tile of sums, which fills the registers
_SITES = 4  # whose waves stay in the first cache
_BLOCKS_AT_ONCE, _ROWS_AT_ONCE = 4, 32

# Of each site and column: its first row, the rows' and the responses' weights, its turn and its delay.
RowPaths = tuple[Integers, Floats, Floats, Floats, Floats]
_Two = tuple[Vector, Vector]
_Three = tuple[Vector, Vector, Vector]


def in_blocks(table: GreensTable, window_s: float, components: int) -> Floats:
    """A table in a longer window, as `[block, distance, response, real and imaginary, frequency]`."""
    rows, responses = len(table.spectra), _RESPONSES[components]
    blocks = round(window_s * table.fmax_hz) // WIDTH
    blocked = _large(blocks, rows, responses, 2, WIDTH)
    for first in range(0, rows, _ROWS_AT_ONCE):
        some = slice(first, first + _ROWS_AT_ONCE)
        _to_blocks(lengthened(table.spectra[some, :responses], blocks * WIDTH), first, blocked)
    return blocked


def empty_sums(frequencies: int, sites: int, components: int, ruptures: int) -> Floats:
    """Zeros, in the order in which they are added to: `[block, group of sites, product, tile of ruptures]`.

    Each of those holds `[site × component, rupture, frequency]`.
    """
    outer = frequencies // WIDTH, math.ceil(sites / _SITES), _PRODUCTS, math.ceil(ruptures / _RUPTURES)
    sums = _large(*outer, _SITES * components, _RUPTURES, WIDTH)
    sums[...] = 0
    return sums


def _large(*shape: int) -> Floats:
    """An `aligned` array of NumPy's, which unlike Numba asks the system for large pages."""
    return inspect.unwrap(aligned)(math.prod(shape)).reshape(shape)


@kernel
def add_row(table: Floats, paths: RowPaths, trains: Floats, components: int, sums: Floats) -> None:
    """Add the subsources of a table that is `in_blocks`, with their `trains[column, rupture]`."""
    blocks, columns = len(sums), len(trains)
    sites = paths[0].size // columns
    waves_size = _SITES * components * columns * WIDTH
    pulses_size = sums.shape[3] * _RUPTURES * columns * WIDTH
    waves, pulses = aligned(_PRODUCTS * waves_size), aligned(_BLOCKS_AT_ONCE * _PRODUCTS * pulses_size)
    waves[:], pulses[:] = 0, 0
    shifts, steps = _first_shifts(paths[4])
    for block in range(blocks):
        packed = block % _BLOCKS_AT_ONCE
        if packed == 0:
            _pack_trains(trains, block, min(_BLOCKS_AT_ONCE, blocks - block), pulses_size, pulses)
        for first in range(0, sites, _SITES):
            last = min(first + _SITES, sites)
            _radiate(table[block], paths, shifts, steps, first, last, columns, components, waves)
            lines, own = (last - first) * components, sums[block, first // _SITES]
            for product in range(_PRODUCTS):
                own_pulses = pulses[(packed * _PRODUCTS + product) * pulses_size :]
                _multiply(waves[product * waves_size :], own_pulses, lines, columns, own[product])


@kernel
def times_pulse(sums: Floats, pulse: Complexes, spectra: Complexes) -> None:
    """Fill `spectra[site, rupture, component, frequency]`."""
    sites, ruptures, components, _ = spectra.shape
    size = sums[0, 0, 0].size
    for first in range(0, sites, _SITES):
        for block in range(len(sums)):
            own, factor = sums[block, first // _SITES].ravel(), pulse[block * WIDTH :]
            for rupture in range(ruptures):
                for line in range(min(_SITES, sites - first) * components):
                    at = _place(rupture, _RUPTURES, line, _SITES * components)
                    out = spectra[first + line // components, rupture, line % components, block * WIDTH :]
                    for j in range(WIDTH):
                        reals, imaginaries = own[np.uint64(at + j)], own[np.uint64(at + size + j)]
                        both = own[np.uint64(at + 2 * size + j)]
                        out[j] = complex(reals - imaginaries, both - reals - imaginaries) * factor[j]


@kernel
def _to_blocks(spectra: Complexes, first: int, blocked: Floats) -> None:
    rows, responses, _ = spectra.shape
    for block in range(len(blocked)):
        for row in range(rows):
            for response in range(responses):
                for j in range(WIDTH):
                    value = spectra[row, response, np.uint64(block * WIDTH + j)]
                    blocked[block, np.uint64(first + row), response, 0, j] = value.real
                    blocked[block, np.uint64(first + row), response, 1, j] = value.imag


@inlined
def _place(item: int, tile: int, column: int, columns: int) -> int:
    """Where a vector lies, if the items of each tile are together, column by column."""
    return ((item // tile * columns + column) * tile + item % tile) * WIDTH


@inlined
def _store_factors(array: Floats, at: int, size: int, value: _Two) -> None:
    store(array, at, value[0])
    store(array, at + size, value[1])
    store(array, at + 2 * size, plus(value[0], value[1]))


@kernel
def _pack_trains(trains: Floats, first_block: int, blocks: int, size: int, pulses: Floats) -> None:
    columns, ruptures, _, count = trains.shape
    for column in range(columns):
        for rupture in range(ruptures):
            origin = (column * ruptures + rupture) * 2 * count + first_block * WIDTH
            at = _place(rupture, _RUPTURES, column, columns)
            for k in range(blocks):
                value = load(trains, origin + k * WIDTH), load(trains, origin + count + k * WIDTH)
                _store_factors(pulses, k * _PRODUCTS * size + at, size, value)


@kernel
def _first_shifts(delays: Floats) -> tuple[Floats, Complexes]:
    """The delays' factors at the first block of frequencies, and those from one block to the next."""
    shifts, steps = aligned(delays.size * _BOTH), np.empty(delays.size, np.complex64)
    for path in range(delays.size):
        store_two(shifts, path * _BOTH, first_phasors(-delays[path]))
    for path in range(delays.size):
        steps[path] = cis_turns(np.float32(np.rint(WIDTH * delays[path]) - WIDTH * delays[path]))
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
) -> None:
    """Fill the waves of some sites for one block of frequencies, and move their shifts on."""
    turn, responses, size = paths[3], _RESPONSES[components], waves.size // _PRODUCTS
    for site in range(first_site, last_site):
        for column in range(columns):
            path, at = np.uint64(site * columns + column), (site * columns + column) * _BOTH
            shift, step = load_two(shifts, at), steps[path]
            store_two(shifts, at, complex_product(shift, (splat(step.real), splat(step.imag))))
            radial = _component(table, paths, path, responses, 0, _FIRST_TRANSVERSE)
            transverse = _component(table, paths, path, responses, _FIRST_TRANSVERSE, _FIRST_VERTICAL)
            cos, sin, line = turn[path, 0], turn[path, 1], (site - first_site) * components
            north = complex_product(plus_scaled(plus_scaled(zeros(), radial, cos), transverse, -sin), shift)
            east = complex_product(plus_scaled(plus_scaled(zeros(), radial, sin), transverse, cos), shift)
            _store_factors(waves, _place(line, _LINES, column, columns), size, north)
            _store_factors(waves, _place(line + 1, _LINES, column, columns), size, east)
            if components == 3:
                up = complex_product(_component(table, paths, path, responses, _FIRST_VERTICAL, _ALL), shift)
                _store_factors(waves, _place(line + 2, _LINES, column, columns), size, up)


@inlined
def _component(
    table: Floats, paths: RowPaths, path: np.uint64, responses: int, first: int, last: int
) -> _Two:
    """The weighted sum of some responses, each interpolated to a path's distance."""
    rows, taps, weights, _, _ = paths
    total = zeros()
    for response in range(first, last):
        value = zeros()
        for tap in range(TAPS):
            at = ((rows[path] + tap) * responses + response) * _BOTH
            value = plus_scaled(value, load_two(table, at), taps[path, tap])
        total = plus_scaled(total, value, weights[path, response])
    return total


@inlined
def _multiply(waves: Floats, pulses: Floats, lines: int, columns: int, sums: Floats) -> None:
    """sums[line, rupture] += Σ waves[line, column] · pulses[rupture, column], a tile at a time."""
    for rupture in range(0, len(sums) * _RUPTURES, _RUPTURES):
        for line in range(0, lines, _LINES):
            a = b = c = d = splat(0.0), splat(0.0), splat(0.0)
            for column in range(columns):
                wave = (line * columns + column * _LINES) * WIDTH
                train = _load_three(pulses, (rupture * columns + column * _RUPTURES) * WIDTH)
                a = _plus_three(a, load(waves, wave), train)
                b = _plus_three(b, load(waves, wave + WIDTH), train)
                c = _plus_three(c, load(waves, wave + 2 * WIDTH), train)
                d = _plus_three(d, load(waves, wave + 3 * WIDTH), train)
            at, down = _place(rupture, _RUPTURES, line, sums.shape[1]), _RUPTURES * WIDTH
            _add_three(sums, at, a)
            _add_three(sums, at + down, b)
            _add_three(sums, at + 2 * down, c)
            _add_three(sums, at + 3 * down, d)


@inlined
def _load_three(array: Floats, at: int) -> _Three:
    return load(array, at), load(array, at + WIDTH), load(array, at + 2 * WIDTH)


@inlined
def _add_three(array: Floats, at: int, three: _Three) -> None:
    store(array, at, plus(load(array, at), three[0]))
    store(array, at + WIDTH, plus(load(array, at + WIDTH), three[1]))
    store(array, at + 2 * WIDTH, plus(load(array, at + 2 * WIDTH), three[2]))


@inlined
def _plus_three(total: _Three, factor: Vector, three: _Three) -> _Three:
    return (
        plus_product(total[0], factor, three[0]),
        plus_product(total[1], factor, three[1]),
        plus_product(total[2], factor, three[2]),
    )
