"""Tables: their parts, their interpolation, their windows and their keys."""

import dataclasses

import numpy as np
import pytest
from scipy import special

from seisdask.core.errors import InputError
from seisdask.core.notices import collect_notices
from seisdask.waves import build
from seisdask.waves.request import TableRequest, standard_reach_km
from seisdask.waves.structure import Structure
from seisdask.waves.table import GreensTable
from seisdask.waves.wavenumber import integration
from seisdask.waves.wavenumber.bessel import bessel_grid
from tests.structures import LAYERED_CRUST

REQUEST = TableRequest(LAYERED_CRUST, 10, 1.0, 60, "wavenumber")


@pytest.fixture(scope="module")
def table():
    return build.build_table(REQUEST)


def test_a_table_has_the_same_bits_beside_other_depths(table):
    others = [dataclasses.replace(REQUEST, depth_km=depth) for depth in (8.5, 15, 30)]
    np.testing.assert_array_equal(build.build_tables([*others, REQUEST])[-1].spectra, table.spectra)


def test_a_table_has_the_same_bits_from_any_parts_in_any_order(table, monkeypatch):
    monkeypatch.setattr(build, "_PART_SECONDS", 1e-6)
    parts = build.plan_parts([REQUEST])
    assert len(parts) > 2
    joined = build.assemble(REQUEST, map(build.compute_part, reversed(parts)))
    np.testing.assert_array_equal(joined.spectra, table.spectra)


def test_a_longer_reach_gives_the_same_motion(table):
    longer = build.build_table(dataclasses.replace(REQUEST, reach_km=200))
    distances, padded = [0, 3.3, 27.1, 58.9], table.with_window(longer.window_s)
    assert longer.window_s > table.window_s
    lag_s = (longer.start_s(distances) - padded.start_s(distances))[:, None, None]
    moved = padded.at(distances) * np.exp(2j * np.pi * longer.frequencies_hz * lag_s)
    found, right = (np.fft.irfft(spectra) for spectra in (moved, longer.at(distances)))
    # Other rows, other wavenumbers and another window: each is allowed a few tenths of a percent.
    assert (np.abs(found - right).max(axis=(1, 2)) < 0.01 * np.abs(right).max(axis=(1, 2))).all()


def test_the_size_is_known_beforehand_and_arrays_keep_a_table_whole(table):
    assert build.table_bytes(REQUEST) == table.spectra.nbytes
    copy = GreensTable.from_arrays(table.to_arrays())
    assert (copy.window, copy.depth_km, copy.crossover_km) == (table.window, 10, np.inf)
    np.testing.assert_array_equal(copy.at(12.3), table.at(12.3))


def test_a_table_does_not_extrapolate(table):
    with pytest.raises(ValueError, match="ends at 60 km"):
        table.at(60.1)


def test_a_basin_that_never_stops_ringing_is_reported():
    drum = Structure.from_layers([0.3, 0], [0.6, 6.0], [0.1, 3.5], [1.0, 3.5], name="drum")
    with collect_notices() as notices, pytest.MonkeyPatch.context() as patch:
        patch.setattr(build, "_DOUBLINGS", 0)
        build.build_table(TableRequest(drum, 5, 0.5, 2, "wavenumber"))
    assert "drum" in notices[0] and "still rings" in notices[0]


def test_the_key_follows_the_numbers_and_not_the_name():
    renamed = dataclasses.replace(LAYERED_CRUST, name="other")
    softer = dataclasses.replace(LAYERED_CRUST, qs=LAYERED_CRUST.qs * 0.99)
    assert dataclasses.replace(REQUEST, structure=renamed, tolerance=0.3) == REQUEST
    for change in ({"structure": softer}, {"depth_km": 10.01}, {"fmax_hz": 2}, {"method": "auto"}):
        assert dataclasses.replace(REQUEST, **change) != REQUEST


def test_reaches_are_rounded_up_but_not_past_the_limit():
    assert [standard_reach_km(needed, 150) for needed in (0, 26, 101, 145, 170)] == [25, 36, 142, 150, 170]


@pytest.mark.parametrize(
    ("change", "message"),
    [({"depth_km": 0}, "depth_km is 0"), ({"fmax_hz": -1}, "fmax_hz is -1"), ({"method": "ray"}, "'ray'")],
)
def test_a_bad_request_is_named(change, message):
    with pytest.raises(InputError, match=message):
        dataclasses.replace(REQUEST, **change)


@pytest.mark.parametrize("depth_km", [0.3, 3])
def test_a_shallow_sources_tail_summed_apart_leaves_the_sum_as_it_was(depth_km, monkeypatch):
    request = dataclasses.replace(REQUEST, depth_km=depth_km, reach_km=30)
    parted = build.build_table(request).spectra
    monkeypatch.setattr(integration, "_SHALLOW_KM", 0)
    whole = build.build_table(request).spectra
    # At every distance. The wall moves a little, and its echo with it.
    assert (np.linalg.norm(parted - whole, axis=(1, 2)) < 0.002 * np.linalg.norm(whole, axis=(1, 2))).all()


def test_bessel_functions_match_scipy():
    distances, wavenumbers = np.array([0, 0.3, 7, 900]), np.linspace(0.001, 40, 1500)
    right = special.jv(np.arange(4)[:, None, None], np.outer(distances, wavenumbers))
    np.testing.assert_allclose(bessel_grid(distances, wavenumbers), right, atol=3e-6)
