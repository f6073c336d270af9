"""The sum of complex modes against the complete solution, the textbook sum and its own count."""

import dataclasses

import numpy as np
import pytest
from scipy import special

from seisdask.core.arrays import WIDTH
from seisdask.core.errors import SeisdaskError
from seisdask.features.dispersion.api import modes
from seisdask.waves import build
from seisdask.waves.band import undamp
from seisdask.waves.crossover import modal_errors
from seisdask.waves.modes import poles, spreading
from seisdask.waves.modes.bottom import floored_layers, last_layers
from seisdask.waves.modes.guesses import PLACE, ZERO_ROWS, family_sizes, guess_zeros, place_ghosts
from seisdask.waves.modes.summation import modal_responses, nearest_km
from seisdask.waves.radiation import RESPONSES
from seisdask.waves.request import TableRequest
from seisdask.waves.structure import Structure
from seisdask.waves.wavenumber.integration import wavenumber_responses
from tests.peers import pygrt
from tests.structures import DEEP_MANTLE, ELASTIC_HALF_SPACE, LAYERED_CRUST
from tests.validation.modal_errors import random_request

SOFT_SOIL = Structure.from_layers(
    [0.05, 1.7, 8.5, 22, 0],
    [1.2, 3.1, 4.5, 6, 8.2],
    [0.22, 1.9, 2.6, 3.4, 4.6],
    2.5,
    120,
    [20, 60, 200, 300, 500],
)
FAST_LID = Structure.from_layers([4, 10, 15, 0], [5, 7.2, 8, 6.4], [2.9, 4.1, 4.6, 3.6], 2.9, 400, 200)
SLIGHT_DAMPING = -1e-5j  # Hz


@pytest.mark.parametrize(
    ("structure", "depth_km", "fmax_hz", "reach_km", "from_km"),
    [
        (LAYERED_CRUST, 10, 1, 150, 30),
        (LAYERED_CRUST, 9, 1, 60, 30),  # on an interface
        (LAYERED_CRUST, 2, 1, 100, 30),
        (LAYERED_CRUST, 0.8, 1, 100, 30),
        (LAYERED_CRUST, 12, 6, 60, 30),
        (ELASTIC_HALF_SPACE, 10, 1, 100, 35),
        (DEEP_MANTLE, 10, 1, 200, 30),  # where first-order attenuation fails
        (DEEP_MANTLE, 110, 0.5, 300, 120),
        (SOFT_SOIL, 6, 2, 60, 30),
        (FAST_LID, 10, 1, 120, 30),
    ],
)
def test_the_sum_is_the_complete_solution(structure, depth_km, fmax_hz, reach_km, from_km):
    sampling = build.sampling_of(TableRequest(structure, depth_km, fmax_hz, reach_km))
    few = dataclasses.replace(sampling, distances_km=np.linspace(from_km, reach_km, 4))
    grid = few.structure, [depth_km], few.distances_km, few.damped_frequencies
    found = undamp(modal_responses(*grid, few.deepest_km)[0], few)
    right = undamp(wavenumber_responses(*grid, 2 * few.radius_km)[0], few)
    for rows in zip(right, found, strict=True):
        # What `auto` tolerates at any instant. The displacement of a magnitude 7.7 is the worst.
        assert modal_errors(*rows, few.window.length_s)[0] < 0.02
    # RMS over the band. The floor's echo is about exp(−4.5) of a direct wave, and faint interfaces are cut.
    assert (np.linalg.norm(found - right, axis=(1, 2)) < 0.02 * np.linalg.norm(right, axis=(1, 2))).all()


def test_no_frequency_goes_wrong_where_two_modes_nearly_coincide():
    """Such a pair has large residues that cancel, and a sweep of hundreds of frequencies meets a few."""
    sampling = build.sampling_of(TableRequest(LAYERED_CRUST, 12, 6, 60))
    grid = sampling.structure, [12], np.array([40.0, 60.0]), sampling.damped_frequencies
    found, right = modal_responses(*grid, 16)[0, 0], wavenumber_responses(*grid, sampling.radius_km * 2)[0, 0]
    assert (np.linalg.norm(found - right, axis=0) < 0.005 * np.linalg.norm(right, axis=0)).all()


def test_on_any_structure_a_closer_search_changes_no_frequency(monkeypatch):
    """Guesses that never settle, land on one mode or graze a layer must leave the others' residues right."""
    random = np.random.default_rng(5)
    requests = [random_request(random) for _ in range(36)]
    for request in [*requests[::3], TableRequest(ELASTIC_HALF_SPACE, 5, 1, 250)]:
        sampling = build.sampling_of(request)
        distances = np.array([0.8, 1]) * request.reach_km
        grid = sampling.structure, [request.depth_km], distances, sampling.damped_frequencies[:256]
        with monkeypatch.context() as patch:
            patch.setattr(poles, "_POLISHED_HZ", np.inf)
            right = modal_responses(*grid)[0]
        assert (
            np.linalg.norm(modal_responses(*grid)[0] - right, axis=1) < 0.005 * np.linalg.norm(right, axis=1)
        ).all()


def test_under_a_shallow_source_the_integral_meets_the_modes_far_away():
    """There the static offset is a millionth of that at the epicentre, and what is left of a long sum."""
    request = TableRequest(LAYERED_CRUST, 0.5, 1, 150, "wavenumber")
    found, right = build.build_table(request), build.build_table(dataclasses.replace(request, method="modal"))
    for row in range(len(found.spectra) - 1, len(found.spectra) // 2, -25):
        assert modal_errors(right.spectra[row], found.spectra[row], found.window_s)[0] < 0.01


def test_the_sum_is_pygrts_complete_solution(tmp_path):
    request = TableRequest(LAYERED_CRUST, 10, 1, 100, "modal")
    few = dataclasses.replace(build.sampling_of(request), distances_km=np.array([30.0, 60.0, 100.0]))
    right = pygrt.greenfn(few, 10, tmp_path)[0].spectra
    error = build.build_table(request).at(few.distances_km) - right
    # RMS over the band, of which interpolation between the table's rows may take 0.8% at the top.
    assert (np.linalg.norm(error, axis=(1, 2)) < 0.01 * np.linalg.norm(right, axis=(1, 2))).all()


def test_far_away_the_sum_is_the_textbook_one():
    """Eigenfunctions over energy integrals of the trapped modes."""
    structure = Structure.from_layers([25, 0], [6, 8], [3.4, 4.5], [2.7, 3.3])
    frequency, depth, distance, mu, modulus = 0.15, 8.0, 3000.0, 2.7 * 3.4**2, 2.7 * 36
    trapped = modes(structure, [frequency], depths_km=[0, depth]).isel(frequency_hz=0)
    c, group = trapped["phase_velocity_km_s"], trapped["group_velocity_km_s"]
    k = 2 * np.pi * frequency / c
    p, surface, source = (
        1j * (k + 2 * np.pi * SLIGHT_DAMPING / group),
        *(trapped.sel(depth_km=z) for z in (0, depth)),
    )
    spread = np.sqrt(np.pi / (2 * p * distance)) * np.exp(-p * distance) / (2 * np.pi * c * group)
    stretch = (source["normal_traction"] - (modulus - 2 * mu) * k * source["horizontal"]) / modulus
    expected = {
        "T1": ("love", surface["horizontal"] * source["shear_traction"] / mu),
        "T2": ("love", surface["horizontal"] * source["horizontal"] * p),
        "Z0": ("rayleigh", -surface["vertical"] * (2 * stretch - k * source["horizontal"])),
        "Z2": ("rayleigh", -surface["vertical"] * k * source["horizontal"]),
    }
    found = modal_responses(structure, [depth], np.array([distance]), np.array([frequency + SLIGHT_DAMPING]))
    for name, (wave, excitation) in expected.items():
        right = (excitation * spread).sel(wave=wave).sum().item()
        # What is left are head waves, and terms in 1/kr.
        assert found[0, 0, RESPONSES.index(name), 0] == pytest.approx(right, rel=0.01)


@pytest.mark.parametrize("wave", ["love", "rayleigh"])
def test_the_slowest_complex_modes_are_the_trapped_ones(wave):
    frequencies = np.array([0.8 + 1e-3 * SLIGHT_DAMPING])
    layers = floored_layers(LAYERED_CRUST, 16, 150, frequencies)
    _, zeros, (_, count), _ = poles.track_poles(*layers, frequencies, wave == "rayleigh", np.array([0.6]))
    wavenumbers = np.sqrt(zeros[PLACE, :count] + 1j * zeros[PLACE + 1, :count])
    slowest = np.sort(wavenumbers[np.abs(wavenumbers.imag) < 0.03])[::-1][:6]
    trapped = modes(LAYERED_CRUST, [0.8], max_modes=6).sel(wave=wave).squeeze()
    # The trapped modes' attenuation is of first order in 1/Q.
    np.testing.assert_allclose(1.6 * np.pi / slowest.real, trapped["phase_velocity_km_s"], rtol=2e-4)
    np.testing.assert_allclose(-slowest.imag, trapped["attenuation_per_km"], rtol=0.02)


@pytest.mark.long  # it compiles the search a second time
@pytest.mark.parametrize(
    ("structure", "frequency"), [(LAYERED_CRUST, 0.03), (LAYERED_CRUST, 3), (SOFT_SOIL, 2.5)]
)
def test_modes_that_are_taken_away_are_counted_and_found_again(structure, frequency):
    (layers,), (count,) = floored_layers(structure, 16, 150, np.array([frequency - 0.005j]))
    layers = layers[:count]
    sizes = family_sizes(layers, True, 0.6)
    ghosts = place_ghosts(layers, True, sizes)

    def settled(guesses):
        zeros, counted = poles._settle(layers, True, 0.6, guesses, ghosts, 1.0, 30)
        assert counted
        return zeros, zeros[PLACE, :-WIDTH] + 1j * zeros[PLACE + 1, :-WIDTH]

    zeros, squared = settled(guess_zeros(layers, layers, 0 * sizes, sizes, np.empty((ZERO_ROWS, WIDTH))))
    wanted = np.flatnonzero(np.sqrt(-squared).real < 0.5)
    for taken in ([squared[wanted].real.argmax()], [0, wanted.size // 2, -1]):
        others = np.ascontiguousarray(np.delete(zeros, wanted[taken], axis=1))
        assert poles._count_missing(layers, True, others, ghosts, 0.55, 1 / 16)[0] == len(taken)
        again = settled(others)[1]
        for lost in squared[wanted[taken]]:
            assert np.abs(again - lost).min() < 1e-5 * abs(lost)


@pytest.mark.usefixtures("modes_at_any_cost")
def test_modes_that_cannot_be_counted_stop_a_modal_table_but_not_an_automatic_one(monkeypatch):
    monkeypatch.setattr(poles, "_COUNTS", 0)
    request = TableRequest(LAYERED_CRUST, 10, 0.5, 120)
    assert build.build_table(request).crossover_km == np.inf
    with pytest.raises(SeisdaskError, match="the modal engine failed at depth 10 km"):
        build.build_table(dataclasses.replace(request, method="modal"))


def test_a_modal_table_has_the_same_bits_beside_other_depths():
    requests = [TableRequest(LAYERED_CRUST, depth, 0.5, 80, "modal") for depth in (8.5, 10, 15, 30)]
    np.testing.assert_array_equal(
        build.build_tables(requests)[1].spectra, build.build_table(requests[1]).spectra
    )


def test_inside_the_nearest_distance_the_motion_is_held():
    distances = np.array([0, 5, nearest_km(10), 20])
    found = modal_responses(LAYERED_CRUST, [10], distances, np.array([0.4 - 0.005j]))[0]
    assert np.isfinite(found).all()
    assert [np.array_equal(row, found[2]) for row in found] == [True, True, True, False]


@pytest.mark.parametrize("decay", [0.02, 0.5, 0.003 + 0.04j, 0.2 - 0.3j, 0.01 + 20j])
@pytest.mark.parametrize("spacing", [np.geomspace, np.linspace])
def test_a_mode_spreads_as_scipys_bessel_functions(decay, spacing):
    distances = spacing(2, 30, 100)
    found, right = spread(np.array([decay]), distances), special.kv(np.arange(3), decay * distances[:, None])
    heard = np.abs(right) > 1e-3 * np.abs(right).max(axis=0)
    np.testing.assert_allclose(found[heard], right[heard], rtol=1e-3)  # where its two series meet


def test_many_modes_in_bands_spread_as_their_sum():
    random, distances = np.random.default_rng(0), np.linspace(13, 150, 1200)
    decays = 0.01 * 50 ** random.random(500) + 1j * random.uniform(-0.5, 14, 500)
    assert spreading._band_count(500, 14.5 * 137, 1200) > 2
    right = special.kv(np.arange(3)[:, None], decays * distances[::7, None, None]).sum(axis=-1)
    strength = np.linalg.norm(special.kv(1, decays * distances[::7, None]), axis=1, keepdims=True)
    # In float32, a phase of 2,000 radians is good to 1e-4.
    assert (np.abs(spread(decays, distances)[::7] - right) < 5e-4 * strength).all()


def spread(decays, distances):
    """The sums of K0, K1 and K2, as the vertical responses of Rayleigh modes of unit amplitude."""
    modes, front = (
        np.zeros((decays.size, spreading.MODE_COLUMNS // 2), np.complex64),
        np.sqrt(np.pi / 2 / decays),
    )
    for column, values in {
        spreading.DECAY: decays,
        spreading.PER_DECAY: 1 / decays,
        spreading.FRONT: front,
        spreading.SIZES: np.log(abs(front)) + 1j * abs(decays),
        **dict.fromkeys([spreading.UP_0, spreading.UP_1, spreading.UP_2], 1),
    }.items():
        modes[:, column // 2] = values
    out = np.empty((16, distances.size + WIDTH), np.float32)
    spreading.spread(modes.view(np.float32)[:0], modes.view(np.float32), distances, 1e-5, out)
    return (out[10::2, :-WIDTH] + 1j * out[11::2, :-WIDTH]).T


def test_deep_layers_are_left_out_unless_they_are_heard():
    frequencies = np.array([0.0, 10.0])
    assert last_layers(LAYERED_CRUST, 4, 25, frequencies).tolist() == [5, 5]  # the Moho, far below the reach
    low, high = DEEP_MANTLE.top_km[last_layers(DEEP_MANTLE, 16, 150, frequencies)]
    assert 30 <= high <= 200 < low
