"""Mean losses, their spread, annual losses and fields, against closed forms.

A lognormal fragility of median θ and log deviation β, under motion of median m and log deviation σ, is
reached with the probability Φ(ln(m/θ) / √(β² + σ²)).
The mean product of two places' probabilities is a bivariate normal one.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.constants import g

from seisdask.app.reports import export_table
from seisdask.app.runs import run
from seisdask.core.errors import InputError
from seisdask.core.geodesy import paths
from seisdask.features.risk import report
from seisdask.features.risk.damage.macroseismic import CLASS_INDEX, MacroseismicCurve, MendedCurve
from seisdask.features.risk.losses.scatter import MotionScatter
from seisdask.report.blocks import Picture
from seisdask.report.figures import figure_bytes
from tests.features.risk import nrml
from tests.job.small_job import CRUST

THETA_G, BETA = 0.2, 0.5  # of the state that makes a building unusable
SIGMA = np.log(10) * np.hypot(0.16, 0.28)
BUILDINGS = np.array([100, 300, 200])
SHOCK = {"lon": 13.4, "lat": 42.3, "depth_km": 8, "magnitude": 5.8, "strike": 140, "dip": 50, "rake": -90}
POINT = {"lon": 13.4, "lat": 42.3, "a_value": 4, "b_value": 1, "min_magnitude": 5, "max_magnitude": 7}
LAT = np.array([42.38, 42.40, 42.55])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("means")
    means = THETA_G * np.exp(BETA**2 / 2) * np.array([0.25, 0.5, 1, 2])
    function = nrml.continuous("stone", means, means * np.sqrt(np.expm1(BETA**2)))
    towns = pd.DataFrame({"name": ["Near", "Next", "Far"], "lon": 13.4, "lat": LAT})
    towns.to_csv(folder / "towns.csv", index=False)
    towns.assign(taxonomy="stone", number=BUILDINGS, night=1000).to_csv(folder / "assets.csv", index=False)
    pd.DataFrame([SHOCK]).to_csv(folder / "shock.csv", index=False)
    (folder / "crust.csv").write_text(CRUST)
    (folder / "fragility.xml").write_text(nrml.fragility(function))
    levels = np.geomspace(0.005, 10, 300)
    deaths = nrml.ratios("stone", levels, 0.01 * stats.norm.cdf(np.log(levels / THETA_G) / BETA))
    (folder / "deaths.xml").write_text(nrml.vulnerability("occupants", deaths))
    return folder


def study(folder, name, risk=(), **sections):
    files = {"exposure": "assets.csv", "fragility": "fragility.xml", "vulnerability": "deaths.xml"}
    settings = {key: folder / file for key, file in files.items()} | dict(risk)
    config = {"receivers": {"sites": folder / "towns.csv"}, "risk": settings} | sections
    return run(config, folder / f"{name}.zarr", workers=0, quiet=True)


def broadband(folder):
    measures = {"horizontal": "rotd50", "maps": []}
    waves = {"max_distance_km": 40}
    return {
        "structure": {"model": folder / "crust.csv"},
        "broadband": {},
        "measures": measures,
        "waves": waves,
    }


def reached(median, sigma):
    return stats.norm.cdf(np.log(median / g / THETA_G) / np.hypot(BETA, sigma))


@pytest.fixture(scope="module")
def point(folder):
    return study(folder, "point", sources={"file": folder / "shock.csv"}, **broadband(folder))


def test_with_broadband_a_loss_is_the_mean_over_the_scatter(point):
    risk, share = point["risk"], reached(point["hazard"]["pga"].values, SIGMA)
    assert risk["unusable_buildings"].dims == risk["unusable_buildings_std"].dims == ("place", "event")
    # The tables are straight over steps of 1.2% in the motion.
    assert risk["unusable_buildings"].values[:, 0] == pytest.approx(BUILDINGS * share, rel=1e-3)
    assert risk["casualties"].values[:, 0] == pytest.approx(10 * share, rel=2e-3)
    assert risk["source_not_assessed"].item() == 0
    assert share[2] > 2 * reached(point["hazard"]["pga"].values[2], 0)  # the median would not have passed


def test_the_spread_is_that_of_correlated_lognormal_motion(point):
    z = stats.norm.ppf(reached(point["hazard"]["pga"].values, SIGMA))
    apart_km = 111.2 * np.abs(LAT[:, None] - LAT)
    shared = np.log(10) ** 2 * (0.16**2 + 0.28**2 * np.exp(-3 * apart_km / 15)) / (SIGMA**2 + BETA**2)
    both = [
        stats.multivariate_normal(cov=[[1, shared[i, j]], [shared[i, j], 1]]).cdf(z[[i, j]])
        for i, j in np.ndindex(3, 3)
    ]
    covariance = np.reshape(both, (3, 3)) - np.outer(stats.norm.cdf(z), stats.norm.cdf(z))
    risk = point["risk"].isel(event=0)
    # 400 fields give a deviation to about 5%, and less well where damage is rare.
    assert risk["event_unusable_buildings_std"] == pytest.approx(
        np.sqrt(BUILDINGS @ covariance @ BUILDINGS), rel=0.1
    )
    assert risk["unusable_buildings_std"].values[:2] == pytest.approx(
        (BUILDINGS * np.sqrt(np.diag(covariance)))[:2], rel=0.1
    )
    assert risk["region_unusable_buildings_std"][0] == pytest.approx(
        risk["event_unusable_buildings_std"].item()
    )
    assert (np.diff(risk["event_unusable_buildings_percentiles"]) > 0).all()


def test_the_mapped_loss_is_that_at_the_median(folder):
    sources = {"file": folder / "shock.csv"}
    results = study(folder, "mapped", {"losses": "mapped"}, sources=sources, **broadband(folder))
    expected = BUILDINGS * reached(results["hazard"]["pga"].values, 0)
    assert results["risk"]["unusable_buildings"].values[:, 0] == pytest.approx(expected, rel=1e-4)
    assert "unusable_buildings_std" not in results["risk"]


def test_the_random_field_is_normal_with_an_exponential_correlation():
    lat = 42 + np.array([0, 1, 5, 15, 100]) / 111.2
    field = MotionScatter(0, 0.3, 15, draws=20_000).of_places(np.full(5, 13.0), lat)
    assert np.cov(field)[0] == pytest.approx(
        np.exp(-3 * np.array([0, 1, 5, 15, 100]) / 15), abs=0.03
    )  # 3 s.e.
    assert stats.kstest(field[2], "norm").pvalue > 0.01


@pytest.fixture(scope="module")
def scenario(folder):
    """Without added scatter, so that the fields are the ruptures."""
    risk = {"between_events": 0, "within_event": 0, "fields": ["PGA", "sa(0.30)", "PGV"]}
    sections = broadband(folder) | {"scenario": {"shocks": [SHOCK], "realisations": 5}}
    sections["measures"] |= {"maps": ["psa"], "periods_s": [0.3]}
    return study(folder, "scenario", risk, **sections)


@pytest.mark.long
def test_a_scenario_s_maps_and_mean_losses_share_one_simulation(folder, work):
    study(
        folder, "once", **broadband(folder), scenario={"shocks": [SHOCK], "realisations": 2, "spacing_km": 20}
    )
    assert work.others.count("simulate") == 1


@pytest.mark.long
def test_a_scenarios_exported_fields_are_its_ruptures_and_give_its_mean_loss(scenario, tmp_path):
    for name in ("sites_csv", "gmfs_csv"):
        export_table(scenario, name, tmp_path / f"{name}.csv", overwrite=False)
    sites, fields = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("sites_csv", "gmfs_csv"))
    assert sites.to_dict("list") == {"site_id": [0, 1, 2], "lon": [13.4] * 3, "lat": LAT.tolist()}
    assert fields.columns.tolist() == ["sid", "eid", "gmv_PGA", "gmv_PGV", "gmv_SA(0.3)"]
    assert fields[["eid", "sid"]].values.tolist() == [list(pair) for pair in np.ndindex(5, 3)]
    medians, hazard = fields.groupby("sid").median(), scenario["hazard"]
    assert medians["gmv_PGA"].values * g == pytest.approx(hazard["pga"].values, rel=1e-3)
    assert medians["gmv_PGV"].values / 100 == pytest.approx(hazard["pgv"].values, rel=1e-3)
    assert medians["gmv_SA(0.3)"].values * g == pytest.approx(hazard["psa"].values.ravel(), rel=1e-3)
    by_rupture = reached(g * fields["gmv_PGA"].values.reshape(5, 3), 0) @ BUILDINGS
    risk = scenario["risk"]
    assert risk["source_unusable_buildings"].item() == pytest.approx(by_rupture.mean(), rel=1e-3)
    assert risk["event_unusable_buildings_std"].item() == pytest.approx(by_rupture.std(), rel=3e-3)


def test_the_spread_of_the_ruptures_counts_towards_the_whole_scatter():
    decades = np.array([[-0.1, 0, 0.1], [0.9, 1, 1.1]])
    assert MotionScatter(0.3, 0.4).beyond(decades) == pytest.approx(np.sqrt(0.25 - 0.01))
    assert MotionScatter(0.03, 0.04).beyond(decades) == 0


def sabetta_pugliese(magnitude):
    """PGA `[magnitude, town]` on stiff ground."""
    distance_km = paths(13.4, 42.3, np.full(3, 13.4), LAT).distance_km
    return g * 10 ** (-1.845 + 0.363 * magnitude[:, None]) / np.hypot(distance_km, 5)


def annual(folder, name, risk=(), **settings):
    hazard = {"zone": {"point": POINT}, "convert_magnitudes": False, "periods_s": []} | settings
    return study(folder, name, risk, probabilistic=hazard)


EDGES = np.linspace(5, 7, 201)
MAGNITUDES, RATES = (EDGES[1:] + EDGES[:-1]) / 2, -np.diff(10 ** (4 - EDGES))


@pytest.fixture(scope="module")
def yearly(folder):
    return annual(folder, "yearly", {"correlation_km": 1000, "between_events": 0.3, "within_event": 0})


def test_the_average_annual_loss_is_the_sum_of_rates_times_mean_losses(yearly):
    found = yearly["annual_losses"]
    expected = RATES @ reached(sabetta_pugliese(MAGNITUDES), 0.19 * np.log(10))
    # Bins of 0.25 in magnitude, and medians rounded to 1.2%.
    assert found["unusable_buildings"].values == pytest.approx(BUILDINGS * expected, rel=0.03)
    assert found["total_casualties"].item() == pytest.approx(10 * expected.sum(), rel=0.03)


def test_each_function_reads_the_relation_of_its_own_measure(folder):
    """A step function counts the years in which a level is exceeded, which is the hazard curve."""
    hazard = {"relations": "ita18", "periods_s": [1.0], "return_periods_yr": [200]}
    maps = annual(folder, "maps", **hazard)["probabilistic"].sel(site="Near").squeeze()
    steps = [
        nrml.ratios(name, level * np.array([0.97, 1.03]) / g, [0, 1], imt)
        for name, imt, level in (("low", "PGA", maps["pga"].item()), ("tall", "SA(1)", maps["psa"].item()))
    ]
    (folder / "steps.xml").write_text(nrml.vulnerability("structural", *steps))
    (folder / "two.csv").write_text(
        "lon,lat,taxonomy,number,structural,region\n13.4,42.38,low,1,200,a\n13.4,42.38,tall,1,400,b\n"
    )
    risk = {"exposure": folder / "two.csv", "fragility": None, "vulnerability": folder / "steps.xml"}
    found = annual(folder, "steps", risk, **hazard)["annual_losses"]
    assert found["repair_cost"].values == pytest.approx([1, 2], rel=0.1)  # eight sources, of one style each


def test_the_loss_curve_is_the_loss_at_the_motion_of_each_return_period(yearly):
    """With a scatter that all towns share, the total rises with one number, whose hazard curve is known."""
    levels = np.linspace(4, 9, 501)  # the magnitude whose median equals the motion
    rate = stats.norm.sf((levels[:, None] - MAGNITUDES) * 0.363 / 0.19) @ RATES
    periods = np.array([20, 100, 475, 2475])
    expected = reached(sabetta_pugliese(np.interp(-1 / periods, -rate, levels)), 0) @ BUILDINGS
    curve = yearly["annual_losses"]["unusable_buildings_curve"]
    assert curve.sel(return_period=periods).values == pytest.approx(expected, rel=0.03)
    assert curve.sel(return_period=[2, 5, 10]).values.tolist() == [0, 0, 0]  # an earthquake in 10.1 years


def test_the_pages_show_the_spread_and_the_annual_losses(point, yearly):
    blocks = [block for results in (point, yearly) for block in report.section(results).blocks]
    captions = " ".join(getattr(block, "caption", "") for block in blocks)
    assert all(words in captions for words in ("The spread", "Average annual", "once in each period"))
    assert all(figure_bytes(block.figure) for block in blocks[-3:] if isinstance(block, Picture))
    curve = report.tables(yearly)["loss-curve"]
    assert curve["casualties"].tolist() == yearly["annual_losses"]["casualties_curve"].values.tolist()
    assert any(line.startswith("  Nine times in ten") for line in point.summary)


def test_waves_too_long_for_a_function_are_refused(folder):
    sources, structure = {"file": folder / "shock.csv"}, {"model": folder / "crust.csv"}
    with pytest.raises(InputError, match=r"stop at 1 Hz would understate PGA. Add \[broadband\]"):
        study(folder, "long", sources=sources, structure=structure)


def test_openquakes_table_keeps_its_costs_where_its_classes_are_built_in_types(folder):
    (folder / "classes.csv").write_text(
        "id,lon,lat,taxonomy,number,structural,night\na,13.4,42.38,B,10,5000,40\n"
    )
    hazard = {"zone": {"point": POINT}, "periods_s": []}
    config = {"receivers": {"sites": folder / "towns.csv"}, "risk": {"exposure": folder / "classes.csv"}}
    found = run(config | {"probabilistic": hazard}, folder / "classes.zarr", workers=0, quiet=True)
    assert [found["annual_losses"][name].item() for name in ("buildings", "residents", "value")] == [
        10,
        40,
        5000,
    ]


def test_a_function_that_finds_no_occupants_is_not_passed_over_in_silence(folder):
    (folder / "empty.csv").write_text("lon,lat,taxonomy,number,day\n13.4,42.38,stone,10,40\n")
    results = annual(folder, "empty", {"exposure": folder / "empty.csv"})
    assert "casualties" not in results["annual_losses"]
    assert any("no casualties" in notice for notice in results.notices)


@pytest.mark.parametrize("index", CLASS_INDEX.values())
def test_the_mended_tail_gives_no_grade_before_the_scale_knows_it(index):
    degrees = np.arange(1, 12.01, 0.1)
    mended, plain = (
        MendedCurve(index, reads_mcs=False).shares(degrees),
        MacroseismicCurve(index).shares(degrees),
    )
    assert mended[degrees < 5.01, 2:].max() < 1e-12 and mended[degrees < 6.01, 3:].max() < 1e-12
    assert mended[degrees > 7.99] == pytest.approx(plain[degrees > 7.99])
    assert (mended >= 0).all() and mended.sum(axis=1) == pytest.approx(1)
    assert (np.diff(np.cumsum(mended, axis=1), axis=0) < 1e-12).all()  # more shaking never does less harm
    assert (
        not MendedCurve(index).shares(5.4)[3:].any() and MacroseismicCurve(0.9).shares(5.4)[3:].sum() > 0.01
    )


@pytest.mark.long
def test_annual_losses_follow_the_hazard_of_simulated_motion(folder):
    """The fragility, summed against the run's own hazard curves, which come by another road."""
    zone = {"point": POINT | {"min_magnitude": 5.5, "max_magnitude": 5.75}}
    hazard = {"zone": zone, "relations": "simulated", "max_distance_km": 30, "periods_s": [], "truncation": 6}
    sections = {key: value for key, value in broadband(folder).items() if key != "measures"}
    results = study(folder, "simulated", probabilistic=hazard, **sections)
    curves = results["probabilistic"]["pga_curve"].transpose("site", ...)
    levels = curves[curves.dims[1]].values
    expected = -np.diff(curves.values) @ reached(np.sqrt(levels[1:] * levels[:-1]), 0)
    assert results["annual_losses"]["unusable_buildings"].values == pytest.approx(
        BUILDINGS * expected, rel=0.1
    )
