"""Modal tables against PyGRT's `eigenv` with `modsum`, each on one core.

Both get the same structure, depth, distances, band and window, and sum all their Love and Rayleigh modes.
The errors are against wavenumber integration, from 50 km outward. `modsum` ignores Q, so its error is also
given against the structure without Q.
"""

import dataclasses
import tempfile
import time
from pathlib import Path

import numpy as np

from seisdask.formats.structures import read_structure
from seisdask.waves.band import undamp
from seisdask.waves.build import build_table, sampling_of
from seisdask.waves.modes.summation import modal_responses
from seisdask.waves.reference_motion import reference_motion
from seisdask.waves.request import TableRequest
from seisdask.waves.table import GreensTable
from seisdask.waves.wavenumber.integration import wavenumber_responses
from tests.benchmarks.timing import best_of
from tests.benchmarks.wavenumber import crust
from tests.conftest import SHARED
from tests.peers import pygrt_modes
from tests.structures import DEEP_MANTLE

DEPTH_KM, REACH_KM, FIRST_JUDGED_KM = 10, 150, 50


def mantle():
    """A published model down to 1,115 km where it is at hand, or else the tests' own."""
    path = SHARED / "data" / "structures" / "m550016.stp"
    return read_structure(path) if path.exists() else DEEP_MANTLE


def table_of(responses, sampling):
    spectra = undamp(responses[0], sampling)
    return GreensTable(DEPTH_KM, sampling.fmax_hz, sampling.window, sampling.distances_km, spectra)


def complete(sampling, structure):
    judged = sampling.distances_km[sampling.distances_km >= FIRST_JUDGED_KM]
    few = dataclasses.replace(sampling, distances_km=judged[np.linspace(0, judged.size - 1, 8).astype(int)])
    grid = few.distances_km, few.damped_frequencies, 2 * few.radius_km
    return table_of(wavenumber_responses(structure, [DEPTH_KM], *grid), few)


def errors(table, reference):
    """The worst error of a response's PGD, PGV and PGA over the strongest, for magnitudes of 7 and less."""
    worst = np.zeros(3)
    for rows in zip(table.at(reference.distances_km), reference.spectra, strict=True):
        found, right = (np.abs(reference_motion(row[:5], table.window_s)[:, 1:]).max(axis=-1) for row in rows)
        worst = np.maximum(
            worst, (np.abs(found - right) / right.max(axis=-1, keepdims=True)).max(axis=(1, 2))
        )
    return " ".join(f"{error:.2%}" for error in worst)


def compare(structure, fmax_hz, count, folder):
    """At `count` even distances, or with None at those of a table."""
    sampling = sampling_of(TableRequest(structure, DEPTH_KM, fmax_hz, REACH_KM))
    distances = np.linspace(0, REACH_KM, count + 1) if count else sampling.distances_km
    sampling, heard = dataclasses.replace(sampling, distances_km=distances[1:]), sampling.structure
    grid = sampling.distances_km, sampling.damped_frequencies, sampling.deepest_km
    seconds, ours = best_of(3, lambda: table_of(modal_responses(heard, [DEPTH_KM], *grid), sampling))
    theirs, roots_s, sum_s = pygrt_modes.modal_table(sampling, DEPTH_KM, folder)
    no_loss = np.full_like(heard.qs, np.inf)
    right, elastic = (
        complete(sampling, s) for s in (heard, dataclasses.replace(heard, qp=no_loss, qs=no_loss))
    )
    print(
        f"{Path(structure.name).name}, {fmax_hz:g} Hz, {distances.size - 1:,} distances, "
        f"window {ours.window_s:g} s\n"
        f"  seisdask        {seconds:8.3f} s, errors {errors(ours, right)}\n"
        f"  eigenv + modsum {roots_s + sum_s:8.3f} s ({roots_s:.3f} + {sum_s:.3f}), "
        f"errors {errors(theirs, right)}, or {errors(theirs, elastic)} without Q\n"
        f"  ratio {(roots_s + sum_s) / seconds:.1f}",
        flush=True,
    )


def engines(structure, fmax_hz, depth_km, reach_km):
    """The CPU time of a whole table by each of our methods."""
    seconds = dict.fromkeys(["wavenumber", "modal", "auto"], np.inf)
    for _ in range(10 if fmax_hz * reach_km < 500 else 3):  # in turns, as the machine's speed drifts
        for method, best in seconds.items():
            start = time.process_time()
            table = build_table(TableRequest(structure, depth_km, fmax_hz, reach_km, method))
            seconds[method] = min(best, time.process_time() - start)
    times = ", ".join(f"{method} {each:6.3f} s" for method, each in seconds.items())
    ratio = seconds["auto"] / min(seconds["wavenumber"], seconds["modal"])
    print(
        f"  {Path(structure.name).name:14} {fmax_hz:2} Hz, depth {depth_km:3} km, to {reach_km} km: "
        f"{times} ({ratio:.2f} times the cheaper), crossover {table.crossover_km:.0f} km",
        flush=True,
    )


def main(quick):
    print(f"Source at {DEPTH_KM} km, distances to {REACH_KM} km. Errors are those of PGD, PGV and PGA.")
    cases = [(crust(), 1, None), (mantle(), 1, 20)]
    if not quick:
        cases = [(crust(), 1, None), (crust(), 1, 100), (crust(), 10, 100), (mantle(), 1, None)]
    for case in cases:
        with tempfile.TemporaryDirectory() as folder:
            compare(*case, Path(folder))
    print("Whole tables by each method")
    sizes = [(1, 10, 150), (1, 0.5, 150), (1, 10, 800), (10, 10, 150), (3, 10, 500)]
    for size in sizes[: 2 if quick else None]:
        engines(crust(), *size)
    engines(mantle(), *sizes[0])


if __name__ == "__main__":
    main(quick=True)
