"""Compute tables, whole or as parts that can run anywhere.

A table's bits depend on its request alone: not on the other requests, nor on where the parts run.
"""

import dataclasses
import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from seisdask.core.arrays import Complexes, Floats
from seisdask.core.errors import SeisdaskError
from seisdask.core.fingerprint import fingerprint
from seisdask.core.notices import notify
from seisdask.waves import band
from seisdask.waves.crossover import first_good, folded, understatement
from seisdask.waves.division import Piece, Role, divide
from seisdask.waves.modes.summation import modal_responses
from seisdask.waves.reference_motion import late_motion
from seisdask.waves.sampling import SLACK, Sampling, choose_sampling, deepest_of
from seisdask.waves.specification import TableSpec
from seisdask.waves.table import TAPS, GreensTable
from seisdask.waves.wavenumber.integration import FREQUENCY_BATCH, wavenumber_responses

_PART_SECONDS = 1.0
_GROUP_BYTES = 800_000_000  # of the tables that share a pass, whose parts wait in memory to be joined
# A window that ends with more than this share of the peak motion is doubled, this many times at most.
_LATE_MOTION, _DOUBLINGS = 0.03, 3
_LATE_NEAR_MOTION = 0.01  # with more at the end of their brief window, the near rows get the whole one


@dataclass(frozen=True)
class Part:
    """A slice of the frequencies of one piece, for requests that share a sampling, shallowest first."""

    role: Role
    requests: tuple[TableSpec, ...]
    start: int
    stop: int
    seconds: float  # a rough estimate, on one core
    stretch: float = 1.0

    @property
    def piece(self) -> Piece:
        return _pieces(self.requests[0], self.stretch)[self.role]

    @property
    def key(self) -> str:
        return fingerprint(self.role, [r.key for r in self.requests], self.start, self.stop, self.stretch)

    def compute(self) -> "PartResult":
        return compute_part(self)


@dataclass(frozen=True)
class PartResult:
    """A part's responses `[distance, response, frequency]`, by the key of their request."""

    role: Role
    start: int
    responses: dict[str, Complexes]


def build_table(request: TableSpec) -> GreensTable:
    """Compute one table in this process."""
    return build_tables([request])[0]


def build_tables(requests: Sequence[TableSpec]) -> list[GreensTable]:
    """Compute tables in this process, with one pass for the depths that can share it."""
    tables: dict[TableSpec, GreensTable] = {}
    for group in _groups(requests):
        results = [compute_part(part) for part in plan_parts(group)]
        tables |= {request: assemble(request, results) for request in group}
    return [tables[request] for request in requests]


def table_bytes(request: TableSpec) -> int:
    """The size of a table, without computing it."""
    sampling = sampling_of(request)
    return sampling.distances_km.size * 8 * sampling.band.size * np.dtype(np.complex64).itemsize


def sampling_of(request: TableSpec, stretch: float = 1.0) -> Sampling:
    """The window, frequencies and distances of a table."""
    return _sampling(
        request.structure, deepest_of(request.depth_km), request.fmax_hz, request.reach_km, stretch
    )


_sampling = functools.lru_cache(maxsize=256)(choose_sampling)


def plan_parts(requests: Iterable[TableSpec], stretch: float = 1.0) -> list[Part]:
    """Split the work on these tables into parts of about a second for each depth."""
    parts = []
    for group in _groups(requests):
        for role, piece in _pieces(group[0], stretch).items():
            seconds = np.add.reduceat(piece.seconds, np.arange(0, piece.seconds.size, FREQUENCY_BATCH))
            filled = np.floor((np.cumsum(seconds) - seconds) / _PART_SECONDS)
            edges = [0, *(np.flatnonzero(np.diff(filled)) + 1).tolist(), seconds.size]
            for first, last in itertools.pairwise(edges):
                cost = float(seconds[first:last].sum()) * (len(group) + 1) / 2
                parts.append(
                    Part(role, group, first * FREQUENCY_BATCH, last * FREQUENCY_BATCH, cost, stretch)
                )
    return parts


def compute_part(part: Part) -> PartResult:
    """Run an engine on a part."""
    responses = _responses(part.piece, part.requests, slice(part.start, part.stop))
    keys = (request.key for request in part.requests)
    return PartResult(part.role, part.start, dict(zip(keys, responses, strict=True)))


def assemble(request: TableSpec, results: Iterable[PartResult]) -> GreensTable:
    """Make a table from the results of its parts. If the motion outlasts the window, compute it again."""
    results, stretch = list(results), 1.0
    while True:
        table = _join(request, results, stretch)
        nearest = 0.5 if request.method == "modal" else 0.0  # modes are no guide near the source
        late = _late_motion(table.spectra[int(nearest * (len(table.spectra) - 1)) :], table.window_s)
        if late[round((1 - SLACK) * late.size)] <= _LATE_MOTION or stretch >= 2**_DOUBLINGS:
            break
        stretch *= 2
        results = [compute_part(part) for part in plan_parts([request], stretch)]
    if (left := late[round((1 - SLACK) * late.size)]) > _LATE_MOTION:
        notify(
            f"{request.structure.name}: after {table.window_s:.0f} s it still rings at {left:.0%} "
            "of the peak, and the rest is left out. Does it lack Q?"
        )
    busy_s = max(table.window.busy_s, table.window_s * float(np.mean(late > _LATE_MOTION)))
    return dataclasses.replace(table, window=dataclasses.replace(table.window, busy_s=busy_s))


def _late_motion(spectra: Complexes, window_s: float) -> Floats:
    return late_motion(spectra[np.linspace(0, len(spectra) - 1, 8).astype(int)], window_s)


def _pieces(request: TableSpec, stretch: float) -> dict[Role, Piece]:
    return divide(sampling_of(request, stretch), request.method, stretch)


def _responses(piece: Piece, requests: Sequence[TableSpec], part: slice = slice(None)) -> Complexes:
    sampling, depths_km = piece.sampling, [request.depth_km for request in requests]
    grid = sampling.structure, depths_km, piece.distances_km, piece.frequencies_hz[part]
    if piece.engine == "wavenumber":
        return wavenumber_responses(*grid, sampling.radius_km, sampling.deepest_km)
    return modal_responses(*grid, sampling.deepest_km)


def _join(request: TableSpec, results: list[PartResult], stretch: float) -> GreensTable:
    sampling, pieces = sampling_of(request, stretch), _pieces(request, stretch)
    slices: defaultdict[Role, list[Complexes]] = defaultdict(list)
    for result in sorted(results, key=lambda r: r.start):
        if request.key in result.responses:
            slices[result.role].append(result.responses[request.key])
    spectra = np.empty((sampling.distances_km.size, 8, sampling.band.size), np.complex64)
    if "whole" in pieces:
        band.undamp(slices["whole"], sampling, spectra)
        first, error = 0 if request.method == "modal" else len(spectra), math.nan
    else:
        first, error = _splice(request, pieces, slices, spectra)
    if not np.isfinite(spectra.view(np.float32)).all():
        engine = "modal" if request.method == "modal" else "wavenumber"
        raise SeisdaskError(
            f"{request.structure.name}: the {engine} engine failed at depth {request.depth_km:g} km"
        )
    crossover_km = float(np.append(sampling.distances_km, math.inf)[first])
    return GreensTable(
        request.depth_km,
        request.fmax_hz,
        sampling.window,
        sampling.distances_km,
        spectra,
        crossover_km,
        error,
    )


def _splice(
    request: TableSpec, pieces: dict[Role, Piece], slices: dict[Role, list[Complexes]], spectra: Complexes
) -> tuple[int, float]:
    """Fill the spectra from both engines. Returns the first row that modes serve, and their error."""
    sampling, near, check = pieces["long"].sampling, pieces["near"], pieces["check"]
    long, exact, brief = (np.concatenate(slices[role], axis=-1) for role in ("long", "check", "near"))
    inside, window_s = near.rows.size, sampling.window.length_s

    summed = np.concatenate([each[check.rows - inside] for each in slices["far"]], axis=-1)
    sample = summed[..., :: check.frequencies.step][..., : exact.shape[-1]]
    checked = band.undamp([long[check.rows], summed], sampling.at(check.rows))
    good, error = first_good(
        folded(exact, check),
        folded(sample, check),
        window_s / check.frequencies.step,
        request.tolerance,
        [understatement(row, window_s) for row in checked],
    )
    first = int(np.append(check.rows, len(spectra))[good])
    served = [long[first:], *(each[first - inside :] for each in slices["far"])]
    band.undamp(served, sampling.at(slice(first, None)), spectra[first:])
    # Fewer rows than TAPS would serve no distance on their own. A frequency that lost a mode spoils them all.
    if len(spectra) - first < TAPS or not np.isfinite(spectra[first:, :, 0]).all():
        first, error = len(spectra), math.nan

    short = band.prolong(brief, near.sampling.at(near.rows), sampling)[..., long.shape[-1] :]
    band.undamp([long[:inside], short], sampling.at(near.rows), spectra[:inside])
    share = near.sampling.window.length_s / window_s
    late = _late_motion(spectra[:inside], window_s)
    cut_short = share < 1 and late[round((1 - SLACK) * share * late.size)] > _LATE_NEAR_MOTION
    lacking = np.arange(0 if cut_short else inside, first)
    if lacking.size:
        rest = Piece("wavenumber", sampling, lacking)
        band.undamp(_responses(rest, [request])[0], sampling.at(lacking), spectra[lacking[0] : first])
    return first, error


def _groups(requests: Iterable[TableSpec]) -> list[tuple[TableSpec, ...]]:
    groups: defaultdict[str, list[TableSpec]] = defaultdict(list)
    for r in dict.fromkeys(requests):
        shared = r.structure, sampling_of(r).deepest_km, r.fmax_hz, r.reach_km, r.method, r.tolerance
        groups[fingerprint(shared)].append(r)
    cut = []
    for group in groups.values():
        ordered, size = sorted(group, key=lambda r: r.depth_km), max(1, _GROUP_BYTES // table_bytes(group[0]))
        cut += [tuple(ordered[first : first + size]) for first in range(0, len(ordered), size)]
    return cut
