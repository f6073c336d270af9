"""What it costs to put rows of subsources on the ladder of depths: median peaks against the true depths'."""

from unittest.mock import patch

import numpy as np

from seisdask.core.geodesy import Paths
from seisdask.features.finite_fault.summation import Summation
from seisdask.motion.selection import MeasureSet
from seisdask.sources.ruptures import subsources
from seisdask.sources.ruptures.kinematic_source import KinematicSource
from seisdask.sources.ruptures.kinematics import RuptureStyle
from seisdask.sources.spectra import CostaLaw
from seisdask.synthesis.ensembles import measure_ensemble
from seisdask.waves.build import build_tables
from seisdask.waves.request import TableRequest
from tests.benchmarks.wavenumber import crust
from tests.sources.ruptures.models import sized

FMAX_HZ, REALISATIONS = 1.0, 100
DISTANCES_KM, AZIMUTHS_DEG = (
    each.ravel() for each in np.meshgrid([3.0, 10, 25, 60], np.arange(10.0, 360, 60))
)
MECHANISMS = {"normal": (50.0, -90.0), "reverse": (30.0, 90.0), "strike-slip": (85.0, 0.0)}


def median_peaks(fault):
    source = KinematicSource(fault, RuptureStyle(), CostaLaw(), crust(), FMAX_HZ)
    depths_km = sorted(set(source.subsources.depth_km.tolist()))
    tables = build_tables(
        [TableRequest(source.structure, z, FMAX_HZ, 100.0, "wavenumber") for z in depths_km]
    )
    model = Summation(source, dict(zip(depths_km, tables, strict=True)).get)
    sites = Paths(DISTANCES_KM, AZIMUTHS_DEG, AZIMUTHS_DEG)
    return np.median(measure_ensemble(model, REALISATIONS, sites, MeasureSet()), axis=1)


def main():
    print("| Fault | Root mean square in PGD, PGV, PGA | Worst |\n|---|---|---|")
    for magnitude in (5.7, 6.5, 7.0):
        for name, (dip, rake) in MECHANISMS.items():
            fault = sized(magnitude, dip=dip, rake=rake)
            shared = median_peaks(fault)
            with patch.object(subsources, "_on_ladder", lambda depth_km, *_: float(depth_km)):
                error = np.abs(shared / median_peaks(fault) - 1)
            typical = ", ".join(f"{each:.1%}" for each in np.sqrt(np.mean(error**2, axis=0)))
            print(f"| Mw {magnitude}, {name} | {typical} | {error.max():.1%} |", flush=True)


if __name__ == "__main__":
    main()
