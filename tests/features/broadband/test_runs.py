"""[broadband] through whole runs: zonings, scenarios, soil and `site`."""

import numpy as np
import pytest

import seisdask
from seisdask.core.errors import InputError
from seisdask.core.notices import collect_notices
from seisdask.job.shaking import faults, points
from seisdask.synthesis import own_bounds
from tests.features.broadband.small_job import SHOCK, SOURCES, write_job
from tests.job.jobs import bits, run_here


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return write_job(tmp_path_factory.mktemp("broadband"))


@pytest.fixture(scope="module")
def zoning(config, tmp_path_factory):
    return run_here(config, tmp_path_factory.mktemp("run") / "run.zarr")


def without(config, *names):
    return {name: section for name, section in config.items() if name not in names}


def test_the_maps_hold_complete_motion_on_one_reference_rock(zoning):
    hazard = zoning["hazard"]
    assert not any("caveat" in variable.attrs for variable in hazard.values())
    assert (zoning["ensemble"].pgv_realisation >= 0).values.tolist() == [True, False, False, False]
    np.testing.assert_allclose(hazard.psa.sel(period=0.01), hazard.pga, rtol=0.03)  # a rigid body's
    np.testing.assert_allclose(hazard.psa.sel(site="Same"), hazard.psa.sel(site="Rock"), rtol=1e-3)
    assert 2 < hazard.psa.sel(site="Soft", period=1) / hazard.psa.sel(site="Rock", period=1) < 3.3
    np.testing.assert_array_equal(hazard.peak_period, hazard.psa.idxmax("period").astype(np.float32))
    assert (hazard.duration_source == hazard.pga_source).all()
    assert (abs(hazard.dga / hazard.pga - 0.85) < 0.25).all()  # as EPA is, in records
    assert 0.45 < hazard.pga_vertical.sel(site="Rock") / hazard.pga.sel(site="Rock") < 0.9
    assert any("760 m/s: stress drop 15 MPa, Q = 150 f^0.25" in line for line in zoning.summary)


def test_any_tiling_gives_the_same_bits(config, zoning, tmp_path, monkeypatch):
    monkeypatch.setattr(points, "tile_size", lambda *_: 1)
    monkeypatch.setattr(faults, "_SITES_A_TASK", (1, 1))
    assert bits(run_here(config, tmp_path / "other.zarr").location) == bits(zoning.location)


@pytest.mark.parametrize("workers", [0, pytest.param(2, marks=pytest.mark.long)])
def test_skipping_changes_no_stored_bit_on_rock_or_soil(config, workers, tmp_path, monkeypatch):
    rows = np.random.default_rng(0).uniform(
        [13.3, 42.0, 10, 4.5, 0, 30, -90], [13.9, 42.5, 10, 6, 360, 90, 90], (30, 7)
    )
    np.savetxt(tmp_path / "many.csv", rows, "%.2f", ",", header=SOURCES.split()[0], comments="")
    (tmp_path / "column.csv").write_text("thickness_m,vs_m_s,density_kg_m3\n20,250,1800\n,760,2200\n")
    (tmp_path / "sites.csv").write_text(
        "name,lon,lat,vs30_m_s,soil_column\na,13.6,42.2,,\nb,13.5,42.3,250,\nc,13.7,42.3,,column.csv\n"
    )
    own = without(config, "faults") | {
        "sources": {"file": tmp_path / "many.csv"},
        "receivers": {"sites": tmp_path / "sites.csv"},
        "soil": {"method": "linear"},
    }
    with monkeypatch.context() as patched:
        patched.setattr(own_bounds, "has_own_bounds", lambda _: False)
        whole = run_here(own, tmp_path / "whole.zarr")
    monkeypatch.setattr(points, "tile_size", lambda *_: 1)
    assert bits(seisdask.run(own, tmp_path / "skipped.zarr", workers=workers).location) == bits(
        whole.location
    )


@pytest.mark.parametrize("name", ["Near", "Soft"])
def test_site_makes_the_map_again_and_its_accelerogram_measures_alike(zoning, name, tmp_path):
    found, mapped = seisdask.site(zoning, name, top=1), zoning["hazard"].sel(site=name)
    assert found.pga[0] == mapped.pga and found.pga_vertical[0] == mapped.pga_vertical
    assert found.period[0] == 0.01
    (file, *_) = seisdask.export_signals(found, tmp_path)
    measured = seisdask.measure(file, periods_s=[0.01])
    # Of a fault's three ruptures it is the median's.
    assert measured.rotd50.item() == pytest.approx(mapped.psa.sel(period=0.01).item(), rel=0.02)
    assert np.abs(found.acceleration.isel(rank=0).sel(component="Z")).max() > 0.3 * mapped.pga


def test_a_column_on_hard_rock_does_not_amplify_twice(config, tmp_path):
    heading = "thickness_m,vs_m_s,density_kg_m3,curves\n20,250,1800,linear\n"
    (tmp_path / "hard.csv").write_text(heading + "80,1500,2200,linear\n,2500,2200,\n")
    (tmp_path / "usual.csv").write_text(heading + ",760,2200,\n")
    (tmp_path / "sites.csv").write_text(
        "name,lon,lat,soil_column\na,13.6,42.2,hard.csv\nb,13.6,42.2,usual.csv\n"
    )
    own = without(config, "faults") | {
        "receivers": {"sites": tmp_path / "sites.csv"},
        "soil": {"compare": False},
    }
    results = run_here(own, tmp_path / "run.zarr")
    np.testing.assert_allclose(*results["hazard"].psa, rtol=1e-3)
    assert any("ends on that rock" in notice for notice in results.notices)


def test_a_map_by_the_old_law_says_where_large_near_earthquakes_control_it(config, tmp_path):
    (tmp_path / "large.csv").write_text(SOURCES.replace("6.0", "7.2"))
    old = without(config, "broadband", "faults", "measures") | {"sources": {"file": tmp_path / "large.csv"}}
    summary = run_here(old, tmp_path / "run.zarr").summary
    assert sum("At 4 receivers a near earthquake" in line and "[broadband]" in line for line in summary) == 1


def test_what_is_unused_or_out_of_range_is_said_once(config):
    shocks = [SHOCK | {"depth_km": 130}, SHOCK | {"magnitude": 3.5}]
    given = {"scenario": {"shocks": shocks}, "sources": {"spectrum": "brune"}, "waves": {"fmax_hz": 5}}
    with collect_notices() as notices:
        seisdask.check(without(config, "faults") | given)
    assert sum("1 source down to 130 km, as in a slab; 1 source down to M 3.5" in n for n in notices) == 1
    assert any("does not use sources.spectrum, waves.fmax_hz" in notice for notice in notices)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"broadband": {"region": "mars"}}, "'italy', 'california', 'stable-continent' or 'slab'"),
        ({"broadband": {"spreading": [[10, 1]]}}, "rise from 0"),
        (
            {"scenario": {"shocks": [SHOCK]}, "stochastic": {"q0": 100, "kappa_s": 0}},
            r"\[broadband\] or \[stochastic\]",
        ),
    ],
)
def test_bad_settings_are_refused(config, sections, message):
    with pytest.raises(InputError, match=message):
        seisdask.check(without(config, "faults", "sources") | sections)
