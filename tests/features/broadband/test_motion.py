"""Broadband motion against its own equations, random-vibration theory, and the waves that it joins."""

import dataclasses

import numpy as np
import pytest
from pyrvt.motions import RvtMotion

from seisdask.core.geodesy import Paths
from seisdask.features.broadband import joining
from seisdask.features.broadband.faults import BroadbandFaults
from seisdask.features.broadband.points import BroadbandPoints, RupturingLaw
from seisdask.features.broadband.recipe import (
    REGIONS,
    WINDOW_END,
    envelope,
    joining_angle,
    saturation_km,
    slowing,
)
from seisdask.features.broadband.typical_noise import POINTS_A_CYCLE, typical_spectrum
from seisdask.features.site_response.amplification import Vs30Ground
from seisdask.features.site_response.profile import Stratum, build_column
from seisdask.motion.accelerograms import Accelerograms
from seisdask.motion.oscillator import pseudo_accelerations
from seisdask.motion.selection import MeasureSet
from seisdask.sources.ruptures.fault import Fault
from seisdask.sources.ruptures.kinematics import RuptureStyle
from seisdask.sources.spectra import BruneLaw, seismic_moment
from seisdask.synthesis import ensembles
from seisdask.synthesis.maxima import Maxima
from seisdask.synthesis.near import fault_of
from seisdask.synthesis.point_method import LayeredPoints
from tests.features.broadband.earth import CRUST, request, scene_and_pairs, table

RECIPE = REGIONS["italy"]
POINTS = BroadbandPoints(RECIPE)
PERIODS_S = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0)
MEASURES = MeasureSet(
    ("dga", "psa", "duration", "pga_vertical"), "rotd50", PERIODS_S, dga_periods_s=(0.1, 0.5)
)
FAULT = Fault(0, 0, 10, 5.5, 0, 50, -70, 4, 4)


def fault_synthesiser(fault=FAULT):
    method = BroadbandFaults.of(RECIPE, RuptureStyle(spacing_km=4), RECIPE.law, 0, request)
    return method.simulation(fault, CRUST, 60).start(table)


def test_the_recipe_against_a_separate_program_s_figures():
    recipe = dataclasses.replace(RECIPE, stress_drop_mpa=11, kappa_s=0.035, spreading=((0, 1), (40, 0.5)))
    magnitude, distance_km, frequencies = np.array([6.0]), np.array([22.36]), np.array([1, 2, 5, 10.0])
    np.testing.assert_allclose(np.ravel(recipe.law.corners(magnitude)[:2]), [0.160, 0.928], rtol=3e-3)
    assert recipe.source_s(magnitude, np.nan) + recipe.path_s(distance_km) == pytest.approx(8.48, abs=0.01)
    path = recipe.spread(distance_km) * np.exp(-recipe.decay_per_km(frequencies) * distance_km)
    found = 100 * recipe.amplitudes(6.0, np.nan, frequencies)[0] * path
    np.testing.assert_allclose(found, [10.9, 14.5, 11.8, 5.76], rtol=5e-3)


@pytest.mark.parametrize("stress_mpa", [0.1, 15, 200])
@pytest.mark.parametrize("magnitude", [1.0, 4.0, 7.5, 9.5])
def test_the_law_runs_from_the_moment_to_brune_s_high_frequencies(magnitude, stress_mpa):
    law = dataclasses.replace(RECIPE, stress_drop_mpa=stress_mpa).law
    ours, brune = (
        abs(each.moment_rate(magnitude, np.nan, [0, 1e6])[0]) for each in (law, BruneLaw(stress_mpa))
    )
    np.testing.assert_allclose(ours, brune, rtol=1e-4)
    assert 0 < law.duration_s(magnitude, np.nan) < np.inf


def test_spreading_a_source_in_time_keeps_its_amplitudes_and_is_causal():
    frequencies = np.fft.rfftfreq(2**14, 0.02)
    rate = RupturingLaw(RECIPE.law, 1.0).moment_rate(7.0, np.nan, frequencies)[0]
    np.testing.assert_allclose(abs(rate), abs(RECIPE.law.moment_rate(7.0, np.nan, frequencies)[0]), rtol=1e-9)
    released = np.cumsum(np.fft.irfft(rate)) / seismic_moment(7.0)
    assert np.abs(released[2**13 : -10] - 1).max() < 2e-3  # nothing comes before time 0, at the window's end


def test_the_window_and_the_rules_of_size_and_rock_have_their_published_values():
    durations = np.linspace(0, WINDOW_END, 10_001)
    window, energy = envelope(durations), np.cumsum(envelope(durations) ** 2)
    assert durations[window.argmax()] == pytest.approx(0.2 * 2.12, abs=1e-3)
    assert envelope(np.array(2.12)) / window.max() == pytest.approx(0.05, rel=1e-3)
    assert np.ptp(np.interp([0.05, 0.95], energy / energy[-1], durations)) == pytest.approx(1, abs=0.01)
    np.testing.assert_allclose(
        np.log10(saturation_km([5.744, 7.744, 8.744])), [0.7497, 1.4147, 1.6497], atol=1e-4
    )
    np.testing.assert_allclose(slowing([2, 6.5, 9], [1.75, 3.5, 3.5]), [4, 1.5, 1])


@pytest.mark.parametrize(("magnitude", "distance_km"), [(5.0, 10), (5.5, 30), (6.0, 20), (6.0, 70)])
def test_short_periods_agree_with_random_vibration_theory(magnitude, distance_km):
    scene, pairs = scene_and_pairs(magnitude, distance_km)
    ours = POINTS.values(pairs, scene, MEASURES, None)[0]
    frequencies, slant_km = np.geomspace(0.05, 22.5, 1024), np.array([np.hypot(distance_km, 10)])
    path = RECIPE.spread(slant_km) * np.exp(-RECIPE.decay_per_km(frequencies) * slant_km)
    duration_s = (RECIPE.source_s(np.array([magnitude]), np.nan) + RECIPE.path_s(slant_km)).item()
    settings = {"region": "wna", "mag": magnitude, "dist": slant_km.item()}
    theory = RvtMotion(
        frequencies, RECIPE.amplitudes(magnitude, np.nan, frequencies)[0] * path, duration_s, "BT15", settings
    )
    # The theory's peak factors are themselves fitted to time series, to about 10%.
    np.testing.assert_allclose(
        ours[MEASURES.columns["psa"]][1:3], theory.calc_osc_accels(1 / np.array(PERIODS_S[1:3])), rtol=0.15
    )
    assert ours[2] == pytest.approx(theory.calc_peak(), rel=0.15)
    assert ours[MEASURES.columns["duration"]] == pytest.approx(duration_s, rel=0.15)


@pytest.mark.parametrize("duration_s", [3.0, 7.0, 20.0])
def test_the_typical_noise_has_the_median_spectrum_of_fresh_noise(duration_s):
    times, frequencies = np.arange(8000) / 100, np.fft.rfftfreq(8000, 0.01)
    fresh = np.random.default_rng(1).normal(size=(60, 2, 8000)) * envelope((times - 10) / duration_s)
    fresh = np.fft.rfft(fresh / np.linalg.norm(fresh, axis=-1, keepdims=True))
    table, at = typical_spectrum(), POINTS_A_CYCLE * duration_s * frequencies
    typical = [np.interp(at, np.arange(len(table)), table[:, c]) for c in (0, 1)] * np.exp(
        -60j * np.pi * frequencies
    )
    signals = np.fft.irfft(np.vstack([[typical], fresh]) * np.clip(5 - frequencies / 5, 0, 1))
    psa = pseudo_accelerations(Accelerograms(signals, 0.01, True), PERIODS_S[:-1], 0.05, median=True)[:, 0]
    # The median of 60 draws is itself uncertain by 0.015 at the longest period.
    np.testing.assert_allclose(np.log10(psa[0]), np.median(np.log10(psa[1:]), axis=0), atol=0.04)


def test_no_source_is_lucky_and_a_point_is_as_strong_as_a_small_fault_s_median():
    scene, pairs = scene_and_pairs(5.5, np.linspace(15, 65, 120))
    logarithms = np.log10(POINTS.values(pairs, scene, MEASURES, None)[:, [2, 5, 6, 7]])  # PGA, 0.1 to 0.5 s
    trend = np.polynomial.polynomial.polyfit(np.log(pairs.distance_km), logarithms, 4)
    wiggles = logarithms - np.polynomial.polynomial.polyval(np.log(pairs.distance_km), trend).T
    assert wiggles.std(axis=0).max() < 0.015  # single draws scatter by 0.03 to 0.07
    sites = Paths(*(column[[60]] for column in (pairs.distance_km, pairs.azimuth_deg, pairs.radial_deg)))
    median = np.median(ensembles.measure_ensemble(fault_synthesiser(), 40, sites, MEASURES)[0], axis=0)
    np.testing.assert_allclose(np.log10(median[[2, 5, 6, 7]]), logarithms[60], atol=0.06)


@pytest.mark.parametrize("azimuth_deg", [0.0, 90.0, 270.0])
def test_near_a_large_earthquake_a_point_has_the_short_periods_of_its_fault(azimuth_deg):
    scene, pairs = scene_and_pairs(6.8, 10.0, azimuth_deg)
    sites, synthesiser = (
        Paths(pairs.distance_km, *[pairs.azimuth_deg] * 2),
        fault_synthesiser(fault_of(scene.sources, 0)),
    )
    median = np.median(ensembles.measure_ensemble(synthesiser, 12, sites, MEASURES)[0], axis=0)
    point = POINTS.values(pairs, scene, MEASURES, None)[0]
    np.testing.assert_allclose(np.log10(point[2:4] / median[2:4]), 0, atol=0.15)  # the manual's limit


def test_the_bands_add_in_energy_and_the_permanent_offset_is_that_of_the_layered_waves():
    np.testing.assert_allclose(
        np.cos(joining_angle(np.array([0, 0.25, 0.5, 1, 9]))) ** 2, [1, 1, 0.5, 0, 0], atol=1e-12
    )
    scene, pairs = scene_and_pairs(6.0, 12.0)  # too small for its size to hold it off
    ours, layered = (
        m.signals(pairs, scene, "displacement", None).values[0] for m in (POINTS, LayeredPoints(RECIPE.law))
    )
    assert np.linalg.norm(ours[:, -1] - layered[:, -1]) < 1e-3 * np.linalg.norm(layered[:, -1])
    assert np.abs(ours[:, :20]).max() < 0.02 * np.abs(ours).max()  # it starts at rest


def test_a_shortened_window_changes_no_measure(monkeypatch):
    scene, pairs = scene_and_pairs(np.repeat([5.0, 6.5, 7.6], 3), np.tile([2.0, 25.0, 65.0], 3))
    shortened = POINTS.values(pairs, scene, MEASURES, None)
    monkeypatch.setattr(joining, "_ends", lambda slow: np.full(len(slow), slow.shape[-1]))
    np.testing.assert_allclose(shortened, POINTS.values(pairs, scene, MEASURES, None), rtol=0.01)


@pytest.mark.parametrize("horizontal", ["rotd50", "larger", "vector"])
def test_skipping_changes_no_bit(horizontal):
    random, measures = np.random.default_rng(0), dataclasses.replace(MEASURES, horizontal=horizontal)
    column = dataclasses.replace(build_column([Stratum(30, 250, 1900), Stratum(0, 760, 2200)]), linear=True)
    receiver, grounds = np.arange(150) % 3, [None, Vs30Ground(250), column]
    scene, pairs = scene_and_pairs(*random.uniform([4, 0, 0], [7.8, 65, 360], (150, 3)).T, receiver=receiver)
    values = POINTS.values(pairs, scene, measures, grounds)
    found, expected = (
        POINTS.maxima(pairs, 3, scene, measures, grounds),
        Maxima.of(pairs, values, 3, measures.leaders),
    )
    assert found.computed < 0.5 * len(pairs)
    np.testing.assert_array_equal(found.values, expected.values)
    np.testing.assert_array_equal(found.source, expected.source)
    np.testing.assert_array_equal(found.source[:, measures.columns["duration"].start], found.source[:, 2])


def test_a_fault_s_values_do_not_depend_on_their_batch_or_on_the_vertical(monkeypatch):
    synthesiser, sites = (
        fault_synthesiser(),
        Paths(np.array([3.0, 20, 55]), *np.array([[10.0, 200, 300]] * 2)),
    )
    together = ensembles.measure_ensemble(synthesiser, 3, sites, MEASURES)
    monkeypatch.setattr(ensembles, "_DRAWN_BYTES", 1)
    synthesiser.block_bytes = 1
    level = dataclasses.replace(MEASURES, names=MEASURES.names[:-1])
    np.testing.assert_array_equal(
        ensembles.measure_ensemble(synthesiser, 3, sites, level), together[..., :-1]
    )
