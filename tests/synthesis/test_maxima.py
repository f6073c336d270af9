"""Maxima do not depend on how pairs are split, ordered or skipped."""

import dataclasses

import numpy as np
import pytest
from pyproj import Geod

from seisdask.core.errors import SeisdaskError
from seisdask.features.site_response.amplification import Vs30Ground
from seisdask.features.site_response.profile import Stratum, build_column
from seisdask.motion.selection import MeasureSet
from seisdask.sources.points import Sources
from seisdask.sources.spectra import BruneLaw, CostaLaw, FlatLaw, TwoCornerLaw
from seisdask.synthesis import bounds, held
from seisdask.synthesis.maxima import Maxima, reduce_bounded, reduce_pairs
from seisdask.synthesis.pairs import SourceFinder, find_pairs
from seisdask.synthesis.point_method import LayeredPoints, Scene, pair_values
from seisdask.synthesis.points import group_pairs
from seisdask.waves.build import build_tables
from seisdask.waves.request import TableRequest
from tests.structures import LAYERED_CRUST

RANDOM = np.random.default_rng(7)
COUNT, RECEIVERS = 60, 40
MAGNITUDES = RANDOM.uniform(5, 7.4, COUNT).round(1)
SOURCES = Sources.of(
    lon=RANDOM.uniform(13, 14, COUNT),
    lat=RANDOM.uniform(42, 43, COUNT),
    depth_km=np.where(MAGNITUDES < 7, 10, 15),
    magnitude=MAGNITUDES,
    strike=RANDOM.uniform(0, 360, COUNT),
    dip=RANDOM.uniform(10, 90, COUNT),
    rake=RANDOM.uniform(-180, 180, COUNT),
    reach_km=RANDOM.choice([40, 70], COUNT),
)
# The last receiver is beyond every source's reach.
LON, LAT = RANDOM.uniform(13, 14, RECEIVERS), np.append(RANDOM.uniform(42, 43, RECEIVERS - 1), 50)
PAIRS = find_pairs(SOURCES, LON, LAT)
PEAKS, SPECTRAL = MeasureSet(names=()), MeasureSet(names=("dga", "psa"), periods_s=(1.5, 4.0))
COLUMN = build_column([Stratum(100, 250, 1900), Stratum(0, 1500, 2300)], name="equivalent-linear")
GROUNDS = [
    *map(Vs30Ground, (150.0, 400.0, 1500.0)),
    dataclasses.replace(COLUMN, linear=True, name="linear"),
    COLUMN,
]


@pytest.fixture(scope="module")
def tables():
    built = build_tables([TableRequest(LAYERED_CRUST, depth, 1, 70, "wavenumber") for depth in (10, 15)])
    return {table.depth_km: table for table in built}


@pytest.fixture(autouse=True)
def exact_bounds_from_the_first_pair(monkeypatch):
    monkeypatch.setattr(bounds, "_PAIRS_PER_ROW", (0, 0))


def assert_same(found, right):
    for name in ("values", "source", "distance_km"):
        np.testing.assert_array_equal(getattr(found, name), getattr(right, name))


def skipped_and_whole(tables, pairs, measures, grounds):
    method, scene = LayeredPoints(CostaLaw()), Scene(SOURCES, None, tables)
    whole = Maxima.of(pairs, method.values(pairs, scene, measures, grounds), RECEIVERS, measures.leaders)
    return method.maxima(pairs, RECEIVERS, scene, measures, grounds), whole


def test_the_pairs_are_those_within_reach_on_the_ellipsoid():
    ends = np.broadcast_arrays(SOURCES.lon, SOURCES.lat, LON[:, None], LAT[:, None])
    distance_km = Geod(ellps="WGS84").inv(*ends)[2] / 1000
    receiver, source = np.nonzero(distance_km <= SOURCES.reach_km)
    np.testing.assert_array_equal([PAIRS.receiver, PAIRS.source], [receiver, source])
    np.testing.assert_allclose(PAIRS.distance_km, distance_km[receiver, source])


def test_a_lone_place_has_the_pairs_that_it_has_among_others():
    for receiver in range(0, RECEIVERS, 5):
        place, own = (LON[[receiver]], LAT[[receiver]]), PAIRS.take(PAIRS.receiver == receiver)
        alone = find_pairs(SOURCES, *place)
        np.testing.assert_array_equal([alone.source, alone.distance_km], [own.source, own.distance_km])
        assert set(SourceFinder(SOURCES).reaching(*place)[0]) >= set(own.source)


def test_pairs_cross_the_date_line():
    source = Sources.of(lon=179.9, lat=-17, depth_km=10, magnitude=6, strike=0, dip=45, rake=90)
    pairs = find_pairs(source, [-179.9, 180.1], [-17, -17])
    np.testing.assert_allclose([*pairs.distance_km, *pairs.azimuth_deg], [21.3, 21.3, 90, 90], atol=0.1)


@pytest.mark.parametrize("horizontal", ["vector", "larger"])
def test_peaks_are_those_of_finely_sampled_signals(tables, horizontal):
    pairs = PAIRS.take(slice(None, None, 23))
    found = pair_values(pairs, SOURCES, tables, CostaLaw(), MeasureSet(names=(), horizontal=horizontal))
    for column, quantity in enumerate(("displacement", "velocity", "acceleration")):
        level = (
            LayeredPoints(CostaLaw())
            .signals(pairs, Scene(SOURCES, None, tables), quantity, None)
            .values[:, :2]
        )
        right = np.linalg.norm(level, ord=2 if horizontal == "vector" else np.inf, axis=1).max(axis=-1)
        # At twenty samples a period the largest is within 1.2% of the peak, and never above it.
        np.testing.assert_allclose(found[:, column] / right, 1.005, atol=0.008)


@pytest.mark.parametrize("law", [CostaLaw(), BruneLaw(), TwoCornerLaw(), FlatLaw()], ids=type)
@pytest.mark.parametrize("measures", [PEAKS, SPECTRAL, dataclasses.replace(SPECTRAL, horizontal="larger")])
def test_skipping_leaves_the_maps_identical(tables, law, measures):
    values = pair_values(PAIRS, SOURCES, tables, law, measures)
    for group in group_pairs(PAIRS, SOURCES, tables, law):
        assert (bounds.upper_bounds(group, measures) >= values[group.members]).all()
    skipped = reduce_pairs(PAIRS, RECEIVERS, SOURCES, tables, law, measures)
    assert_same(skipped, Maxima.of(PAIRS, values, RECEIVERS))
    assert skipped.computed < (1 if isinstance(law, FlatLaw) else 0.6) * skipped.pairs + 1


@pytest.mark.parametrize("law", [CostaLaw(), TwoCornerLaw()], ids=type)
def test_fourier_amplitudes_alone_are_bounds_too(tables, law, monkeypatch):
    monkeypatch.setattr(bounds, "_PAIRS_PER_ROW", (0, np.inf))
    fresh = {depth: dataclasses.replace(table) for depth, table in tables.items()}
    values = pair_values(PAIRS, SOURCES, fresh, law, SPECTRAL)
    for group in group_pairs(PAIRS, SOURCES, fresh, law):
        assert (bounds.upper_bounds(group, SPECTRAL) >= values[group.members]).all()
    skipped = reduce_pairs(PAIRS, RECEIVERS, SOURCES, fresh, law, SPECTRAL)
    assert_same(skipped, Maxima.of(PAIRS, values, RECEIVERS))
    assert skipped.computed < 0.8 * skipped.pairs


@pytest.mark.parametrize("ground", GROUNDS, ids=lambda ground: ground.name)
def test_skipping_leaves_the_maps_on_soil_identical(tables, ground):
    pairs = PAIRS.take(PAIRS.receiver < 6)
    skipped, whole = skipped_and_whole(tables, pairs, SPECTRAL, [ground] * RECEIVERS)
    assert_same(skipped, whole)
    assert skipped.computed < 0.4 * skipped.pairs


def test_no_bound_for_rock_rules_out_a_pair_on_soil(tables):
    grounds = [Vs30Ground(200.0) if receiver % 2 else None for receiver in range(RECEIVERS)]
    skipped, whole = skipped_and_whole(tables, PAIRS, PEAKS, grounds)
    rock = reduce_pairs(PAIRS, RECEIVERS, SOURCES, tables, CostaLaw(), PEAKS)
    assert_same(skipped, whole)
    np.testing.assert_array_equal(whole.values[::2], rock.values[::2])
    assert (whole.values[1:-1:2, 1] > 1.3 * rock.values[1:-1:2, 1]).all()


@pytest.mark.parametrize(
    ("name", "skips"), [("duration", True), ("pgv_vertical", True), ("arias_intensity", False)]
)
def test_measures_that_no_table_bounds(tables, name, skips):
    skipped, whole = skipped_and_whole(tables, PAIRS.take(PAIRS.receiver < 4), MeasureSet((name,)), None)
    assert_same(skipped, whole)
    assert skipped.computed < 0.4 * skipped.pairs if skips else skipped.computed == skipped.pairs


@pytest.mark.parametrize("kinds", [[None], [None, *GROUNDS[:4]]], ids=["rock", "soil"])
def test_any_partition_in_any_order_gives_the_same_bits(tables, kinds, monkeypatch):
    grounds = (kinds * RECEIVERS)[:RECEIVERS]
    whole = skipped_and_whole(tables, PAIRS, SPECTRAL, grounds)[1]
    monkeypatch.setattr(held, "TASK_BYTES", 200_000)
    merged = Maxima.empty(*whole.values.shape)
    for part in np.split(np.random.default_rng(1).permutation(len(PAIRS)), [1, 4, 4, 111, 700]):
        merged = merged.merge(skipped_and_whole(tables, PAIRS.take(part), SPECTRAL, grounds)[0])
    assert_same(merged, whole)
    assert np.isnan(whole.values[-1]).all() and (whole.source[-1] == -1).all()


def test_a_tie_goes_to_the_lowest_source(tables):
    twice = Sources.concatenate([SOURCES, SOURCES])
    pairs = find_pairs(twice, LON, LAT).take(slice(None, None, -1))
    found = reduce_pairs(pairs, RECEIVERS, twice, tables, CostaLaw(), PEAKS)
    assert_same(found, reduce_pairs(PAIRS, RECEIVERS, SOURCES, tables, CostaLaw(), PEAKS))


@pytest.mark.parametrize("ground", [None, Vs30Ground(300.0)])
def test_a_motion_that_is_not_finite_is_never_passed_over(tables, ground):
    spectra = tables[10].spectra.copy()
    spectra[20, 1, 5] = np.nan
    scene = Scene(SOURCES, None, {**tables, 10: dataclasses.replace(tables[10], spectra=spectra)})
    with pytest.raises(SeisdaskError, match="not finite"), np.errstate(invalid="ignore"):
        LayeredPoints(CostaLaw()).maxima(PAIRS, RECEIVERS, scene, PEAKS, [ground] * RECEIVERS)


def test_a_bound_that_fails_is_not_trusted():
    values, bounds = np.float32([[5], [9], [1]]), np.float32([[4], [0.1], [2]])
    found = reduce_bounded(PAIRS.take(slice(3)), 1, bounds, values.__getitem__, np.array([0]))
    assert found.source.item() == PAIRS.source[1]
