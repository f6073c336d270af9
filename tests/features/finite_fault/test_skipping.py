"""A zoning that skips its losing faults ends with the bits of one that measures them all."""

import numpy as np
import pytest

from seisdask.app.runs import run
from seisdask.job.shaking import fault_order, fault_tasks, faults
from seisdask.runtime.store import Store
from tests.job.jobs import bits, kept, run_here
from tests.job.small_job import CRUST

HEADING = "lon,lat,depth_km,magnitude,strike,dip,rake"
# The first two tie everywhere. The last three go in later rounds than the third.
SOURCES = (
    *["13.05,42.05,10,5.9,140,50,-90"] * 2,
    "13.3,42.1,10,6.4,140,50,-90",
    "13.5,42.3,10,5.9,20,80,10",
    "13.3,42.3,10,5.5,140,50,-90",
    "13.38,42.1,10,5.2,140,50,-90",
)
PLACES = [(lon, lat) for lon in (13.05, 13.2, 13.35, 13.5) for lat in (42.05, 42.15, 42.3)]
LAYERED = {"waves": {"fmax_hz": 0.5}, "measures": {"maps": ["psa"], "periods_s": [3, 5]}}
BROADBAND = {
    "broadband": {"region": "italy"},
    "measures": {"horizontal": "rotd50", "maps": ["psa", "duration", "pga_vertical"], "periods_s": [0.2, 1]},
}


def zoning(folder, sections=LAYERED, sources=SOURCES, vs30=""):
    sites = [f"S{k},{lon},{lat},{vs30 if k % 2 else ''}" for k, (lon, lat) in enumerate(PLACES)]
    (folder / "sites.csv").write_text("\n".join(["name,lon,lat,vs30_m_s", *sites]))
    (folder / "sources.csv").write_text("\n".join([HEADING, *sources]))
    (folder / "crust.csv").write_text(CRUST)
    return sections | {
        "receivers": {"sites": folder / "sites.csv"},
        "sources": {"file": folder / "sources.csv"},
        "structure": {"model": folder / "crust.csv"},
        "waves": {"method": "wavenumber", "max_distance_km": 35} | sections.get("waves", {}),
        "faults": {"realisations": 6, "spacing_km": 20, "within_lengths": 10},
        "output": {"waveforms": True},
    }


@pytest.fixture
def skipped(monkeypatch):
    """Whether each pair of the runs in this process was."""
    found, measure = [], fault_tasks.measure_ensemble

    def watched(*arguments):
        values = measure(*arguments)
        found.extend(~values.any(axis=(1, 2)))
        return values

    monkeypatch.setattr(fault_tasks, "measure_ensemble", watched)
    return found


def unskipped_bits(config, store):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fault_order, "_CELLS_DEG", ())
        return bits(run_here(config, store).location)


@pytest.mark.parametrize(
    ("sections", "vs30"),
    [(LAYERED, ""), (LAYERED, 250), pytest.param(BROADBAND, 250, marks=pytest.mark.long)],
    ids=["rock", "soil", "broadband on soil"],
)
def test_skipping_changes_no_bit_in_any_tiling(tmp_path, monkeypatch, skipped, sections, vs30):
    config = zoning(tmp_path, sections, vs30=vs30)
    expected = unskipped_bits(config, tmp_path / "all.zarr")
    assert skipped and not any(skipped)
    for size in (512, 5):
        skipped.clear()
        monkeypatch.setattr(faults, "_SITES_A_TASK", (size, size))
        assert bits(run_here(config, tmp_path / f"{size}.zarr").location) == expected
        print(f"skipped: {np.mean(skipped):.0%}")
        assert np.mean(skipped) > 0.05


@pytest.mark.long
def test_skipping_changes_no_bit_on_workers(tmp_path):
    config = zoning(tmp_path)
    found = run(config, tmp_path / "two.zarr", workers=2, quiet=True)
    assert bits(found.location) == unskipped_bits(config, tmp_path / "all.zarr")


def test_faults_that_lost_to_a_removed_source_are_measured_again(tmp_path):
    run_here(zoning(tmp_path), tmp_path / "run.zarr")
    config = zoning(tmp_path, sources=SOURCES[:2] + SOURCES[3:])
    found = run_here(config, tmp_path / "run.zarr", overwrite=True)
    assert bits(found.location) == unskipped_bits(config, tmp_path / "all.zarr")


def test_a_resumed_run_skips_by_the_results_in_its_store(tmp_path, skipped):
    config, store = zoning(tmp_path), tmp_path / "run.zarr"
    expected, shelf, count = bits(run_here(config, store).location), Store(store).results, sum(skipped)
    losers = [key for key in kept(store) if not shelf.load(key).get("percentiles", np.ones(1)).all()]
    shelf.folder.remove(losers)
    skipped.clear()
    assert bits(run_here(config, store).location) == expected
    assert sum(skipped) == count > 0
