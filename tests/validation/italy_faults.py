"""Italy with point sources and with faults: the maps and their ratio."""

import tempfile
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
from PIL import Image

from seisdask.app.runs import run
from seisdask.features.finite_fault.summation import Summation
from seisdask.report.classes import doubling_classes, in_shown_units, ratio_classes
from seisdask.report.figures import save_figure
from seisdask.report.maps import extent_of, map_figure
from seisdask.synthesis import ensembles, rivals
from tests.validation.real_data import ROOT, data_folder, figure_path

SHOWN = ("pgd", "pga")


def draw(points, faults):
    figure, panels = map_figure(extent_of(points), 3 * len(SHOWN))
    for row, name in enumerate(SHOWN):
        before, after = in_shown_units(points[name]), in_shown_units(faults[name])
        classes, units = doubling_classes([before, after], before.units), before.units
        layers = (
            (before, classes, units, "point sources"),
            (after, classes, units, "median of the faults"),
            (after / before, ratio_classes(), "", "faults over points"),
        )
        for panel, (field, scale, label, title) in zip(panels[3 * row :], layers, strict=False):
            panel.field(field, scale)
            panel.legend(scale, label)
            panel.title(f"{name.upper()}, {title}")
    return figure


def compare(points, faults, path):
    print("\nMeasure | largest: points | faults by percentile | median over points: least, median, greatest")
    for name in ("pgd", "pgv", "pga", "dga"):
        before, ensemble = in_shown_units(points["hazard"][name]), in_shown_units(faults["ensemble"][name])
        largest = ", ".join(f"{value:.3g}" for value in ensemble.max(["lat", "lon"]).values)
        ratios = np.nanpercentile(ensemble.sel(percentile=50) / before, [0, 50, 100])
        print(f"{name} ({before.units}) | {before.max():.3g} | {largest} | {np.round(ratios, 2)}")
    won = (faults["ensemble"]["pgv_realisation"] >= 0).sum().item()
    print(f"A fault gives the PGV at {won} of {points['hazard']['pgv'].count().item()} receivers")
    save_figure(draw(points["hazard"], faults["hazard"]), path)
    if path.suffix == ".png":  # a palette keeps the manual small
        Image.open(path).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(path, optimize=True)


@contextmanager
def counted(owner, name):
    """The number of signals in each result of a function: its spectra, or its rows of measures."""
    counts, function = [], getattr(owner, name)

    def counting(*arguments):
        found = function(*arguments)
        counts.append(found[1].size if isinstance(found, tuple) else len(found))
        return found

    with patch.object(owner, name, counting):
        yield counts


def main():
    path = figure_path("italy-faults.png", __doc__)
    data_folder()
    with (
        tempfile.TemporaryDirectory() as folder,
        counted(Summation, "velocity") as summed,
        counted(rivals, "measure_spectra") as contested,
        counted(ensembles, "measure_motions") as uncontested,
    ):
        points, faults = (
            run(ROOT / "configs" / f"{name}.toml", f"{folder}/{name}.zarr", workers=0)
            for name in ("italy", "italy-faults")
        )
        compare(points, faults, path)
    print(f"{1 - sum(contested + uncontested) / sum(summed):.0%} of the faults' signals were never measured")


if __name__ == "__main__":
    main()
