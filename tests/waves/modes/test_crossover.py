"""`auto`: modes serve only where they were measured to be good."""

import dataclasses
import itertools

import numpy as np
import pytest

from seisdask.waves import band, build, crossover, division
from seisdask.waves.crossover import modal_errors
from seisdask.waves.modes import spreading, summation
from seisdask.waves.radiation import RADIAL, RESPONSES, TRANSVERSE, VERTICAL, response_weights
from seisdask.waves.reference_motion import reference_motion
from seisdask.waves.request import TableRequest
from seisdask.waves.sampling import DAMPING
from seisdask.waves.structure import Structure
from tests.structures import DEEP_MANTLE, LAYERED_CRUST
from tests.validation.modal_errors import peaks

REQUEST = TableRequest(LAYERED_CRUST, 10, 1.0, 150)


@pytest.fixture(scope="module")
def complete():
    return build.build_table(dataclasses.replace(REQUEST, method="wavenumber"))


def spliced(monkeypatch, factors, tolerance=0.02):
    """With stand-in modes that are the integral times `factors(distances)`, on `[distance, response]`."""
    radius_km = build.sampling_of(REQUEST).radius_km

    def modes(structure, depths, distances, frequencies, deepest):
        right = build.wavenumber_responses(structure, depths, distances, frequencies, radius_km, deepest)
        return right * factors(distances[:, None])[..., None].astype(np.float32)

    monkeypatch.setattr(build, "modal_responses", modes)
    return build.build_table(dataclasses.replace(REQUEST, tolerance=tolerance))


def assert_rows_equal(found, right):
    np.testing.assert_allclose(found, right, atol=1e-4 * np.abs(right).max())  # products of other shapes


@pytest.mark.usefixtures("modes_at_any_cost")
@pytest.mark.parametrize("depth_km", [10, 15])
def test_modes_take_over_early_and_no_peak_strays_beyond_the_tolerance(depth_km):
    request, random = dataclasses.replace(REQUEST, depth_km=depth_km), np.random.default_rng(1)
    table, right = (
        build.build_table(request),
        build.build_table(dataclasses.replace(request, method="wavenumber")),
    )
    assert table.crossover_km < 35
    assert 0 < table.crossover_error <= 0.02
    inside = table.distances_km < table.crossover_km
    assert_rows_equal(table.spectra[inside], right.spectra[inside])
    distances, weights = random.uniform(0, 150, 300), response_weights(*random.uniform(0, 360, (4, 300)))
    np.testing.assert_allclose(peaks(table, distances, weights), peaks(right, distances, weights), rtol=0.02)


@pytest.mark.usefixtures("modes_at_any_cost")
@pytest.mark.parametrize(("tolerance", "factor"), [(0.05, 1), (0.1, 1), (0.1, 2)])
def test_the_crossover_is_the_first_check_within_the_tolerance(complete, tolerance, factor, monkeypatch):
    monkeypatch.setattr(build, "understatement", lambda *_: factor)
    table = spliced(monkeypatch, lambda km: 1 + 4 / km / factor, tolerance)
    assert 4 / tolerance <= table.crossover_km < 1.5 * 4 / tolerance  # the checks are so far apart
    assert table.crossover_error == pytest.approx(4 / table.crossover_km, rel=1e-2)
    inside = table.distances_km < table.crossover_km
    assert_rows_equal(table.spectra[inside], complete.spectra[inside])


@pytest.mark.usefixtures("modes_at_any_cost")
def test_good_modes_nearer_than_bad_ones_are_not_used(monkeypatch):
    assert 90 <= spliced(monkeypatch, lambda km: 1 + ((km > 55) & (km < 90)) * 0.5).crossover_km < 110


@pytest.mark.usefixtures("modes_at_any_cost")
def test_modes_that_fail_at_the_reach_leave_the_integral_alone(complete, monkeypatch):
    table = spliced(monkeypatch, lambda km: 1 + (km > 140) * 0.5)
    assert table.crossover_km == np.inf and np.isnan(table.crossover_error)
    assert_rows_equal(table.spectra, complete.spectra)


def too_strong(modes, _):
    modes[:, : spreading.DECAY] *= 1.021


def without_every_tenth(modes, _):
    modes[::10, : spreading.DECAY] = 0


def too_slow(modes, _):
    modes[:, spreading.DECAY + 1] *= 1.001  # which at 150 km turns S by a quarter of a radian


def without_the_slowest(modes, starts):
    for first, stop in itertools.pairwise(starts):
        modes[first + modes[first:stop, spreading.DECAY + 1].argmax(), : spreading.DECAY] = 0


def too_weak_in_a_tenth_of_the_band(modes, starts):
    modes[starts[80] : starts[96], : spreading.DECAY] *= 0.8


def unfinished_at_a_frequency_that_is_not_checked(modes, starts):
    modes[starts[3] : starts[4], spreading.ALONG_1] = np.nan


@pytest.mark.usefixtures("modes_at_any_cost")
@pytest.mark.parametrize(
    "damage",
    [
        too_strong,
        without_every_tenth,
        too_slow,
        without_the_slowest,
        too_weak_in_a_tenth_of_the_band,
        unfinished_at_a_frequency_that_is_not_checked,
    ],
)
def test_damaged_modes_are_caught_on_a_sample_of_the_frequencies(complete, damage, monkeypatch):
    excite = summation.excite

    def damaged(layers, counts, poles, *source):
        modes = excite(layers, counts, poles, *source)
        damage(modes[: poles.starts[-1]], poles.starts)
        return modes

    monkeypatch.setattr(summation, "excite", damaged)
    table = build.build_table(REQUEST)
    assert table.crossover_km == np.inf
    assert_rows_equal(table.spectra, complete.spectra)


def test_an_error_in_late_waves_counts_in_full_although_the_check_is_damped():
    window_s, frequencies = 256, np.arange(256) / 256

    def two_waves(late_size, damping=0.0):
        damped = frequencies - 1j * damping / (2 * np.pi * window_s)
        arrivals = np.exp(-2j * np.pi * damped * 30) + late_size * np.exp(-2j * np.pi * damped * 170)
        return np.tile(damped**2 * np.exp(-((3 * damped) ** 2)) * arrivals, (8, 1)).astype(np.complex64)

    right, found = two_waves(1, DAMPING), two_waves(1.15, DAMPING)
    assert modal_errors(right, found, window_s)[0] < 0.02
    factor = crossover.understatement(two_waves(1), window_s)
    assert crossover.first_good(right[None], found[None], window_s, 0.02, [factor])[0] == 1
    assert crossover.first_good(right[None], found[None], window_s, 0.2, [factor]) == (
        0,
        pytest.approx(0.15, rel=0.1),
    )


def test_near_rows_from_a_brief_window_are_those_of_the_whole_one():
    request = TableRequest(LAYERED_CRUST, 10, 1, 400)
    sampling, near = build.sampling_of(request), build._pieces(request, 1.0)["near"]
    assert near.sampling.window.length_s < sampling.window.length_s / 3
    rows = near.rows[1::6]
    right = band.undamp(
        build._responses(division.Piece("wavenumber", sampling, rows), [request])[0], sampling.at(rows)
    )
    for pair in zip(right, build.build_table(request).spectra[rows], strict=True):
        # The coda that is cut off, and the walls' echoes. The static offset creeps on, and is kept.
        assert modal_errors(*pair, sampling.window.length_s)[0] < 0.003


@pytest.mark.usefixtures("modes_at_any_cost")
def test_near_rows_that_outlast_the_brief_window_get_the_whole_one(monkeypatch):
    ringing = Structure.from_layers([1, 0], [1.8, 6], [0.7, 3.5], [1.8, 2.7], 200, 100)
    request = TableRequest(ringing, 6, 0.5, 100)
    monkeypatch.setattr(division, "_WORTH_S", -1.0)
    monkeypatch.setattr(division, "round_window", lambda *_: 64.0)
    table, right = (
        build.build_table(request),
        build.build_table(dataclasses.replace(request, method="wavenumber")),
    )
    inside = table.distances_km < table.crossover_km
    assert not inside.all()
    assert_rows_equal(table.spectra[inside], right.spectra[inside])


@pytest.mark.usefixtures("modes_at_any_cost")
def test_a_divided_table_has_the_same_bits_beside_other_depths_and_in_any_order():
    requests = [dataclasses.replace(REQUEST, depth_km=depth, fmax_hz=0.5) for depth in (1.2, 2)]
    joined = build.assemble(requests[1], map(build.compute_part, reversed(build.plan_parts(requests))))
    assert joined.crossover_km < np.inf
    np.testing.assert_array_equal(joined.spectra, build.build_table(requests[1]).spectra)


@pytest.mark.parametrize("response", RESPONSES)
def test_every_response_is_compared(complete, response):
    right = complete.spectra[-1]
    found = right * np.where(np.array(RESPONSES) == response, -1, 1).astype(np.float32)[:, None]
    assert modal_errors(right, found, complete.window_s)[0] > 0.1


def test_the_error_is_the_largest_difference_at_any_sample(complete):
    """Against every sample of every mechanism, none passed over."""
    right, found = complete.spectra[120], complete.spectra[121]
    sizes = []
    for spectra in right, found - right:
        terms = (
            reference_motion(spectra, complete.window_s, 6)[:, :, None, None] * crossover._WEIGHTS[..., None]
        )
        radial, transverse, up = (terms[..., part, :].sum(axis=-2) for part in (RADIAL, TRANSVERSE, VERTICAL))
        sizes.append(np.array([np.hypot(radial, transverse), np.abs(up)]).max(axis=(-2, -1)))
    assert modal_errors(right, found, complete.window_s)[0] == pytest.approx(
        (sizes[1] / sizes[0]).max(), rel=1e-4
    )


def test_an_error_that_only_weak_azimuths_feel_is_seen(complete):
    right = complete.spectra[-1] * np.array([0.1, 0.1, 0.1, 1, 1, 1, 1, 1], np.float32)[:, None]
    found = right * np.array([1.5, 1.5, 1.5, 1, 1, 1, 1, 1], np.float32)[:, None]
    # At the nodes of SH only the weak radial motion is left.
    error, own_error = modal_errors(right, found, complete.window_s)
    assert own_error > 1.5 * error


@pytest.mark.parametrize(
    "request_", [TableRequest(DEEP_MANTLE, 200, 1, 60), TableRequest(DEEP_MANTLE, 600, 10, 500)]
)
def test_modes_are_not_tried_where_they_cannot_serve_or_cost_too_much(request_):
    assert {part.piece.engine for part in build.plan_parts([request_])} == {"wavenumber"}


@pytest.mark.parametrize(("fmax_hz", "reach_km"), [(10, 150), (10, 300), (1, 400), (1, 800)])
def test_modes_serve_a_wide_band_or_a_long_reach(fmax_hz, reach_km):
    parts = build.plan_parts([TableRequest(LAYERED_CRUST, 10, fmax_hz, reach_km)])
    assert {part.piece.engine for part in parts} == {"modal", "wavenumber"}
