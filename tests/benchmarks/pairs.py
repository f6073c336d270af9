"""One pair's three peaks against six batched float32 inverse FFTs of its length, and the gain of skipping.

A shared machine's speed drifts, so the pairs and the FFTs take turns, and each figure is a median.
"""

import time

import numpy as np
from scipy import fft

from seisdask.motion.selection import MeasureSet
from seisdask.sources.points import Sources
from seisdask.sources.spectra import CostaLaw
from seisdask.synthesis.maxima import Maxima, reduce_pairs
from seisdask.synthesis.pairs import find_pairs
from seisdask.synthesis.peaks import signal_length
from seisdask.synthesis.point_method import pair_values
from seisdask.waves.build import build_table
from seisdask.waves.request import TableRequest
from tests.benchmarks.timing import best_of
from tests.benchmarks.wavenumber import crust


def fft_seconds(length, rows, count):
    """The time of `count` transforms, so many rows at a time."""
    spectra, batches = np.ones((rows, length // 2 + 1), np.complex64), -(-count // rows)
    start = time.perf_counter()
    for _ in range(batches):
        fft.irfft(spectra, length)
    return (time.perf_counter() - start) * count / (batches * rows)


def compare(fmax_hz, receivers):
    random, count = np.random.default_rng(0), 400
    lon, lat, strike, dip, rake = random.uniform(
        [12, 41, 0, 20, -180], [15, 43.4, 360, 90, 180], (count, 5)
    ).T
    magnitude = random.uniform(5, 6.5, count).round(1)
    sources = Sources.of(
        lon=lon, lat=lat, depth_km=10, magnitude=magnitude, strike=strike, dip=dip, rake=rake
    )
    pairs = find_pairs(sources, random.uniform(13, 14, receivers), random.uniform(42, 42.6, receivers))
    table = build_table(TableRequest(crust(), 10, fmax_hz, 150, "wavenumber"))
    length = signal_length(table.frequencies_hz.size)

    def reduce(measures):
        return reduce_pairs(pairs, receivers, sources, {10: table}, CostaLaw(), measures)

    def turn():
        start = time.perf_counter()
        Maxima.of(pairs, pair_values(pairs, sources, {10: table}, CostaLaw(), MeasureSet()), receivers)
        return time.perf_counter() - start, fft_seconds(length, rows, 6 * len(pairs))

    # SciPy gets the batch that suits it best.
    rows = min((16, 64, 256, 1024), key=lambda n: min(fft_seconds(length, n, 2048) for _ in range(5)))
    ours, theirs = 1e6 / len(pairs) * np.array([turn() for _ in range(10)][1:]).T
    print(f"{fmax_hz:g} Hz, {length} samples, {len(pairs):,} pairs")
    print(
        f"  three peaks {np.median(ours):.1f} µs, six FFTs {np.median(theirs):.1f} µs, "
        f"ratio {np.median(ours / theirs):.2f}"
    )
    for name, measures in (("the peaks", MeasureSet()), ("the peaks and DGA", MeasureSet(("dga",)))):
        for _ in range(100 * table.distances_km.size // len(pairs) + 1):  # until the bounds are exact
            reduce(measures)
        seconds, maxima = best_of(3, lambda measures=measures: reduce(measures))
        print(
            f"  {name} with skipping: {1e6 * seconds / len(pairs):.1f} µs, "
            f"{maxima.computed / len(pairs):.1%} computed"
        )


def main(quick):
    for fmax_hz, receivers in [(1, 100)] + [(10, 30)] * (not quick):
        compare(fmax_hz, receivers)
