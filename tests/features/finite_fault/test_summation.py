from dataclasses import replace

import numpy as np
import pytest

from seisdask.core.geodesy import Paths, paths, travel
from seisdask.features.finite_fault import row_sums
from seisdask.features.finite_fault.summation import Summation
from seisdask.motion.selection import MeasureSet
from seisdask.sources.points import Sources
from seisdask.sources.ruptures.fault import Fault
from seisdask.sources.ruptures.kinematic_source import KinematicSource
from seisdask.sources.ruptures.kinematics import RuptureStyle, draw_ruptures, patch_centres
from seisdask.sources.spectra import BruneLaw, CostaLaw, seismic_moment
from seisdask.synthesis import ensembles
from seisdask.synthesis.ensembles import measure_ensemble, percentiles_of, take_paths
from seisdask.synthesis.maxima import reduce_pairs
from seisdask.synthesis.pairs import find_pairs
from seisdask.waves.build import build_tables
from seisdask.waves.radiation import RADIAL, TRANSVERSE, UNIT_MOMENT, VERTICAL, response_weights
from seisdask.waves.request import TableRequest
from tests.sources.ruptures.models import CRUST, HALF_SPACE, sized, summation, tables_at
from tests.waves.test_wavenumber import okada_offset

PEAKS = MeasureSet()


def around(fault, azimuths_deg, distances_km):
    lon, lat = travel(fault.lon, fault.lat, azimuths_deg, distances_km)
    return lon.ravel(), lat.ravel(), paths(fault.lon, fault.lat, lon.ravel(), lat.ravel())


@pytest.mark.parametrize(
    "fault",
    [sized(3.0, rake=20, dip=70), replace(sized(5.5), length_km=0.5, width_km=0.4, depth_km=5.03)],
    ids=["sized from the magnitude", "given"],
)
def test_a_small_fault_seen_from_afar_is_the_point_source(fault):
    lon, lat, sites = around(fault, np.arange(5, 360, 45), [[30.0], [65.0]])
    values = measure_ensemble(summation(fault), 9, sites, PEAKS)
    names = ("lon", "lat", "depth_km", "magnitude", "strike", "dip", "rake")
    point = Sources.of(**{name: getattr(fault, name) for name in names})
    tables = tables_at([fault.depth_km])
    expected = reduce_pairs(find_pairs(point, lon, lat), lon.size, point, tables, CostaLaw(), PEAKS).values
    print(f"worst median peak: {np.abs(np.median(values, axis=1) / expected - 1).max():.1%}")
    np.testing.assert_allclose(np.median(values, axis=1), expected, rtol=0.05)


@pytest.mark.parametrize("magnitude", [5.8, 7.0])
def test_halving_the_spacing_hardly_moves_the_median_peaks(magnitude):
    fault = sized(magnitude, depth_km=8.0)
    _, _, sites = around(fault, np.arange(0, 360, 60), [[4.0], [15.0], [35.0]])
    usual = summation(fault)
    halved = summation(
        fault, RuptureStyle(spacing_km=fault.length_km / usual.source.subsources.north_km.shape[1] / 2)
    )
    assert len(halved.source.subsources) > 3.5 * len(usual.source.subsources)
    coarse, fine = (np.median(measure_ensemble(s, 100, sites, PEAKS), axis=1) for s in (usual, halved))
    print(f"worst median peak: {np.abs(coarse / fine - 1).max():.1%}")
    np.testing.assert_allclose(coarse, fine, rtol=0.1)


@pytest.mark.parametrize(
    "fault",
    [sized(8.0, 90, 80, 0, depth_km=2), replace(sized(7.0, 90), depth_km=0).buried(0)],
    ids=["top 1 km deep", "top at the surface"],
)
def test_the_offset_beside_a_shallow_top_edge_is_that_of_a_half_space(fault):
    """Against Okada's point sources at every patch. The faults strike east, along his x."""
    source = KinematicSource(fault, RuptureStyle(), CostaLaw(), HALF_SPACE, 0.2)
    depths_km = set(source.subsources.depth_km.tolist())
    tables = build_tables([TableRequest(HALF_SPACE, z, 0.2, 175.0, "wavenumber") for z in depths_km])
    model = Summation(source, {table.depth_km: table for table in tables}.get)
    along, across_km = (grid.ravel() for grid in np.meshgrid([0.4, 0.5, 0.6], [-2.0, -1.0, 1.0, 2.0]))
    north, east, _ = fault.offsets_km(along, 0.0)
    north = north + across_km
    azimuth_deg = np.degrees(np.arctan2(east, north))
    sites = Paths(np.hypot(north, east), azimuth_deg, azimuth_deg)
    offsets = model.velocity(model.draw([0]), sites, 3)[0][:, 0, [1, 0, 2], 0].real

    shares = draw_ruptures(fault, source.style, HALF_SPACE, [0]).moment_share[0]
    potency, ratio = shares * seismic_moment(fault.magnitude) / (2700 * 3500**2), 3.5**2 / (6.0**2 - 3.5**2)
    (columns, rows), expected = patch_centres(fault), np.zeros(offsets.shape)
    for down, row_potency in zip(rows, potency, strict=True):
        row_north, row_east, depth = fault.offsets_km(columns, down)
        x, y = 1e3 * (east[:, None] - row_east), 1e3 * (north[:, None] - row_north)
        expected += okada_offset(x, y, 1e3 * depth[0], fault.dip, fault.rake, row_potency, ratio).sum(-1).T
    error = np.linalg.norm(offsets - expected, axis=1) / np.linalg.norm(expected, axis=1).max()
    print(f"worst offset: {error.max():.1%}")
    assert error.max() < 0.1  # as for a change of spacing


def test_a_one_way_rupture_sends_a_pulse_forward():
    """Both sites lie on the strike of a vertical fault, where a point source shakes them alike."""
    fault = Fault(13.0, 42.0, 9.0, 6.5, 0.0, 90.0, 0.0, 28.0, 8.0, nucleation=((0.0, 0.5),))
    model = summation(fault, law=BruneLaw())
    spectra, _ = model.velocity(model.draw(range(12)), around(fault, [0, 180], 24.0)[2])
    north, east = np.moveaxis(np.fft.irfft(spectra, 1024), 2, 0)
    forward, backward = np.median(np.abs(east).max(axis=-1), axis=1)
    print(f"forward over backward PGV: {forward / backward:.1f}")
    assert forward > 3 * backward
    assert np.abs(north).max() < 0.02 * forward  # the pulse is normal to the fault
    energy = np.cumsum(east**2, axis=-1) / np.sum(east**2, axis=-1, keepdims=True)
    forward_span, backward_span = np.median(((energy > 0.05) & (energy < 0.95)).sum(axis=-1), axis=1)
    assert forward_span < backward_span / 2


def test_a_value_does_not_depend_on_its_batch(monkeypatch):
    fault, measures = sized(6.0), MeasureSet(("dga",))
    model, sites = summation(fault), around(fault, [0, 100, 200], [0.0, 9.0, 40.0])[2]
    whole = measure_ensemble(model, 7, sites, measures)
    monkeypatch.setattr(ensembles, "_DRAWN_BYTES", 2 * model.realisation_bytes)
    np.testing.assert_array_equal(
        measure_ensemble(model, 5, take_paths(sites, [2, 0]), measures), whole[[2, 0], :5]
    )


@pytest.mark.parametrize("components", [2, 3])
def test_registers_of_either_width_give_the_same_sum(components, monkeypatch):
    """The wide block that ends these spectra is half empty."""
    fault, found = sized(6.9), []
    model, sites = summation(fault), around(fault, [0, 70, 140, 210, 280], [0.0, 9.0, 20.0, 30.0, 40.0])[2]
    assert model.frequencies_hz.size % 16 == 8
    for lanes in 8, 16:
        monkeypatch.setattr(row_sums, "register_lanes", lambda lanes=lanes: lanes)
        found.append(model.velocity(model.draw(range(7)), sites, components)[0])
    largest = np.abs(found[0]).max(axis=-1, keepdims=True)
    np.testing.assert_allclose(found[1] / largest, found[0] / largest, atol=1e-5)


def test_upper_percentiles_of_small_ensembles_are_not_shaved():
    values = np.random.default_rng(0).standard_normal((4000, 30, 1))
    typical = np.median(percentiles_of(values, [50, 84, 95]), axis=0)[:, 0]
    np.testing.assert_allclose(typical, [0, 0.994, 1.645], atol=0.04)  # of the normal distribution


def test_the_sum_is_that_of_its_terms_in_a_much_longer_window():
    """Odd numbers of sites and ruptures, and a window that must be lengthened."""
    fault = sized(6.9, depth_km=12.0)
    source = KinematicSource(fault, RuptureStyle(spacing_km=8.0), CostaLaw(), CRUST, 1.0)
    grid, sites = source.subsources, around(fault, [0, 70, 140, 210, 280], [0.0, 9.0, 20.0, 30.0, 40.0])[2]
    tables = tables_at(grid.depth_km.tolist())
    model = Summation(source, tables.get)
    assert model.window_s > max(table.window_s for table in tables.values())
    found, start_s = model.velocity(model.draw(range(3)), sites, 3)

    window_s = 2 * model.window_s
    frequencies, ruptures = np.arange(round(window_s)) / window_s, source.ruptures(range(3))
    places = sites.distance_km * np.exp(1j * np.radians(sites.azimuth_deg))
    rays = places[:, None] - (grid.north_km + 1j * grid.east_km)[:, None]  # [row, site, column]
    right, lags_s = np.zeros((*found.shape[:3], frequencies.size), complex), grid.lag_s(np.abs(rays))
    for number, (row, column) in enumerate(np.ndindex(grid.north_km.shape)):
        table, ray, own = tables[grid.depth_km[row]], rays[row, :, column], grid.of_patch == number
        weights = response_weights(fault.strike, fault.dip, fault.rake, np.angle(ray, deg=True))
        terms = table.with_window(window_s).at(np.abs(ray)) * weights[..., None]
        radial, transverse, up = (terms[:, part].sum(axis=1) for part in (RADIAL, TRANSVERSE, VERTICAL))
        turn = np.angle(ray)[:, None] + np.radians(sites.radial_deg - sites.azimuth_deg)[:, None]
        cos, sin = np.cos(turn), np.sin(turn)
        waves = np.stack([cos * radial - sin * transverse, sin * radial + cos * transverse, up], axis=1)
        delay_s = table.start_s(np.abs(ray)) - start_s[:, 0] + lags_s[row, :, column]
        phasors = np.exp(
            -2j * np.pi * (delay_s[:, None, None] + ruptures.pulse_s[:, own])[..., None] * frequencies
        )
        right += waves[:, None] * (ruptures.moment_share[:, own, None] * phasors).sum(axis=2)[:, :, None]
    right *= source.pulse(frequencies) / UNIT_MOMENT
    ours, theirs = np.fft.irfft(found, 4 * found.shape[-1]), np.fft.irfft(right, 4 * frequencies.size)
    error = np.abs(np.pad(ours, [(0, 0)] * 3 + [(0, ours.shape[-1])]) - theirs).max(axis=(2, 3))
    assert (error < 0.002 * np.abs(theirs).max(axis=(2, 3))).all()  # what the shorter window wraps round
