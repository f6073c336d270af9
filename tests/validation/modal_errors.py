"""Modal tables against the complete solution: `python -m tests.validation.modal_errors [COUNT]`.

First by distance on the reference structures, and then what `auto` does on COUNT random ones.
"""

import dataclasses
import sys

import numpy as np

from seisdask.formats.structures import read_structure
from seisdask.waves import division
from seisdask.waves.build import build_table
from seisdask.waves.radiation import response_weights
from seisdask.waves.request import TableRequest
from seisdask.waves.structure import Structure
from tests.conftest import SHARED

DISTANCES_KM = (3, 14, 40, 90, 150)


def peaks(table, distances_km, weights, corner_hz=0.2):
    """Horizontal PGD, PGV and PGA `[quantity, pair]` of an ω² source, in any unit."""
    f = table.frequencies_hz
    terms = table.at(distances_km) * weights[..., None] / (1 + 1j * f / corner_hz) ** 2
    velocity = np.stack([terms[:, :3].sum(axis=1), terms[:, 3:5].sum(axis=1)])
    signals = np.fft.irfft([velocity, velocity * 1j * f], 8 * f.size)
    return np.linalg.norm([signals[0].cumsum(axis=-1), *signals], axis=1).max(axis=-1)


def peak_ratios(request, distances_km, random):
    """The request's table, and its peaks over the complete ones for random mechanisms and azimuths."""
    table, complete = build_table(request), build_table(dataclasses.replace(request, method="wavenumber"))
    weights = response_weights(*random.uniform(0, [[360], [90], [360], [360]], (4, len(distances_km))))
    return table, peaks(table, distances_km, weights) / peaks(complete, distances_km, weights)


def random_request(random):
    """Up to 30 layers: soft soil on top, channels, or speeds in any order. Some plain crusts are elastic."""
    count, kind = random.choice([1, 2, 3, 5, 8, 15, 30]), random.integers(4)
    thickness = np.geomspace(0.3, 60 if count < 10 else 8, 1000)[random.integers(1000, size=count)]
    vs = np.sort(random.uniform([2, 1.2, 1, 2.5][kind], 4.7, count))
    if kind == 1 and count > 1:
        thickness[0], vs[0] = random.uniform([0.02, 0.2], [0.3, 0.6])
    if kind >= 2:
        vs = random.permutation(vs) if kind == 3 else vs * random.uniform(0.8, 1.2, count)
    vp = vs * random.uniform(1.55, np.where(vs < 1, 5, 2))
    qs = 20 * 50 ** random.random(count) if random.random() < 0.8 or kind else np.inf
    structure = Structure.from_layers(thickness, vp, vs, 1.7 + vs / 3, 2 * qs, qs)
    return TableRequest(structure, *map(random.choice, ([2, 5, 10, 15, 35, 90], [0.5, 1], [60, 150, 250])))


def main(count):
    division._MODES_PREFERRED = np.inf  # `auto` takes modes even where the integral is the cheaper
    random, distances = np.random.default_rng(0), np.repeat(DISTANCES_KM, 100)
    for name, depth_km, fmax_hz in [
        ("apennines.csv", 10, 1),
        ("apennines.csv", 15, 1),
        ("m550016.stp", 10, 1),
        ("apennines.csv", 10, 10),
    ]:
        request = TableRequest(read_structure(SHARED / "data" / "structures" / name), depth_km, fmax_hz, 150)
        auto = build_table(request)
        print(
            f"{name}, {depth_km} km deep, {fmax_hz} Hz: crossover {auto.crossover_km:.0f} km, "
            f"error {auto.crossover_error:.1%}. `modal` over complete PGD, PGV and PGA:"
        )
        ratios = peak_ratios(dataclasses.replace(request, method="modal"), distances, random)[1]
        for distance, row in zip(DISTANCES_KM, np.split(ratios, len(DISTANCES_KM), axis=1), strict=True):
            print(f"  {distance:3} km", *(f"{r.min():.3f}–{r.max():.3f}" for r in row), sep="  ", flush=True)
    crossovers, worst = [], 0.0
    for _ in range(count):
        request = random_request(random)
        table, ratios = peak_ratios(request, random.uniform(0, request.reach_km, 200), random)
        crossovers.append(table.crossover_km)
        worst = max(worst, error := np.abs(ratios - 1).max())
        print(f"  {request.depth_km:g} km deep: from {table.crossover_km:.0f} km, {error:.1%}", flush=True)
    used = [km for km in crossovers if km < np.inf]
    print(
        f"`auto` on {count} random structures: modes served in {len(used)}, from a median of "
        f"{np.median(used):.0f} km; the worst peak erred by {worst:.1%}"
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
