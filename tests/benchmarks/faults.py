"""Site-realisations of a fault against PyGRT's `syn`, each on one core.

Both start from finished Green's functions at the same depths and distances, with 4 samples in the shortest
period, and make three components at the same sites from the same subsources. `syn` gets its fastest form: one
call for the whole fault and all sites, with one moment and one delay for each subsource. Its ruptures are
drawn outside its time, and ours inside.
"""

import tempfile
from pathlib import Path

import numpy as np
from scipy import fft, signal

from seisdask.core.geodesy import Paths
from seisdask.features.finite_fault.summation import Summation
from seisdask.motion.selection import MeasureSet
from seisdask.sources.ruptures.fault import Fault
from seisdask.sources.ruptures.kinematic_source import KinematicSource
from seisdask.sources.ruptures.kinematics import RuptureStyle, draw_ruptures
from seisdask.sources.spectra import BruneLaw, seismic_moment
from seisdask.synthesis.ensembles import measure_ensemble
from seisdask.synthesis.peaks import measure_spectra
from seisdask.waves.band import band_limit
from seisdask.waves.build import build_tables
from seisdask.waves.request import TableRequest
from seisdask.waves.sampling import SAMPLES_PER_PERIOD
from tests.benchmarks.timing import best_of
from tests.benchmarks.wavenumber import crust
from tests.peers import pygrt

FAULT = Fault(13.42, 42.31, 8.2, 6.2, 134.0, 56.0, -97.0, 16.0, 10.5)  # like that of L'Aquila
FMAX_HZ, REACH_KM, LEAD_S = 1.0, 25.0, 10.0
SIDE_KM = 0.01  # of the rectangle that stands for a subsource in `syn`'s file


def our_signals(source, tables, sites, realisations):
    """Velocity [realisation, component, time] at each site, without keeping any but the last."""
    model = Summation(source, tables.get)
    drawn = model.draw(range(realisations))
    for spectra in model.velocity(drawn, sites, 3)[0]:
        signals = fft.irfft(spectra, SAMPLES_PER_PERIOD * spectra.shape[-1])
    return signals


def write_library(source, tables, samples, folder):
    step_s = 1 / (SAMPLES_PER_PERIOD * FMAX_HZ)
    pygrt.write_model(source.structure, folder / "model", 0.5 / step_s)
    np.savetxt(folder / "distances", tables[max(tables)].distances_km, fmt="%.4f")
    for depth_km in tables:
        grid = (
            f"-D{depth_km}/0",
            "-Rdistances",
            f"-N{samples}/{step_s}+a",
            f"-E{-LEAD_S}",
            f"-H0/{1.2 * FMAX_HZ}",
        )
        pygrt.grt("greenfn", "-Mmodel", *grid, "-Olibrary", "-Gs", "-P1", "-s", folder=folder)


def lumped(source, number):
    """Each subsource's share of a rupture's moment, and the mean time of its patches."""
    carrier = source.subsources.of_patch.ravel()
    rupture = draw_ruptures(FAULT, source.style, source.structure, [number])
    share = np.bincount(carrier, rupture.moment_share.ravel())
    return share, np.bincount(carrier, (rupture.moment_share * rupture.pulse_s).ravel()) / share


def write_rupture(source, share, delay_s, path):
    """Each subsource as a tiny rectangle."""
    grid, structure = source.subsources, source.structure
    depth_km = np.repeat(grid.depth_km, grid.north_km.shape[1])
    depth_km = np.clip(depth_km + 1e-5, depth_km.min() + 1e-4, depth_km.max() - 1e-4)  # inside the library
    layers = [structure.layer_at(z) for z in depth_km]
    rigidity = 1e9 * structure.density_g_cm3[layers] * structure.vs_km_s[layers] ** 2
    slip_m = share * seismic_moment(FAULT.magnitude) / rigidity / (1e3 * SIDE_KM) ** 2
    centres = grid.north_km.ravel() + 1j * grid.east_km.ravel()
    along, half_km = (
        SIDE_KM / 2 * np.exp(1j * np.radians(FAULT.strike)),
        SIDE_KM / 2 * np.sin(np.radians(FAULT.dip)),
    )
    rows = [
        f"{n} {(c - along).imag} {(c - along).real} {(c + along).imag} {(c + along).real} 100 {FAULT.rake} "
        f"{slip} {FAULT.dip} {z - half_km} {z + half_km} -Di+d{delay:.4f}"
        for n, (c, slip, z, delay) in enumerate(zip(centres, slip_m, depth_km, delay_s, strict=True), start=1)
    ]
    heading = "# X-start Y-start X-fin Y-fin Kode rake netslip dip top bot"
    path.write_text("\n".join([heading, " ".join(["---"] * 11), *rows, ""]))


def peak_ratios(folder, model, sites, share, delay_s):
    """PGV of the signals that `syn` wrote over ours of the same rupture, both with our pulse and band."""
    places = sorted((folder / "out").glob("*_*"), key=lambda path: int(path.name.split("_")[0]))
    cm = np.array([[np.fromfile(place / f"{c}.sac", np.float32)[158:] for c in "NE"] for place in places])
    frequencies = model.frequencies_hz
    spectra = fft.rfft(cm / 100 * signal.windows.tukey(cm.shape[-1], 0.15))[..., : frequencies.size]
    spectra *= model.source.pulse(frequencies) / seismic_moment(FAULT.magnitude)
    spectra *= band_limit(frequencies, FMAX_HZ) * model.window_s / cm.shape[-1]
    trains = (share[:, None] * np.exp(-2j * np.pi * np.outer(delay_s, frequencies)))[:, None]
    ours, _ = model.velocity(np.stack([trains.real, trains.imag], axis=2, dtype=np.float32), sites)
    found = (measure_spectra(each, model.window_s, MeasureSet())[:, 1] for each in (spectra, ours[:, 0]))
    return np.divide(*found)


def main(quick):
    count, realisations, calls = (12, 100, 1) if quick else (100, 100, 5)
    source = KinematicSource(FAULT, RuptureStyle(), BruneLaw(), crust(), FMAX_HZ)
    depths_km = sorted(set(source.subsources.depth_km.tolist()))
    requests = [TableRequest(source.structure, z, FMAX_HZ, REACH_KM, "wavenumber") for z in depths_km]
    tables = dict(zip(depths_km, build_tables(requests), strict=True))
    azimuth_deg = 137.5 * np.arange(count) % 360
    sites = Paths(np.linspace(1, REACH_KM - FAULT.radius_km - 1, count), azimuth_deg, azimuth_deg)

    def peaks():
        return measure_ensemble(Summation(source, tables.get), realisations, sites, MeasureSet())

    signals_s, signals = best_of(3, lambda: our_signals(source, tables, sites, realisations))
    lone_s, _ = best_of(3, lambda: our_signals(source, tables, sites, 1))
    peaks_s, _ = best_of(3, peaks)
    with tempfile.TemporaryDirectory() as name:
        folder, places = Path(name), sites.distance_km * np.exp(1j * np.radians(azimuth_deg))
        write_library(source, tables, signals.shape[-1], folder)
        np.savetxt(folder / "sites", np.column_stack([places.real, places.imag, np.zeros(count)]), fmt="%.4f")
        seconds = []
        for number in range(calls):
            rupture = lumped(source, number)
            write_rupture(source, *rupture, folder / "fault.inr")
            call = ("syn", "-Glibrary", "-Cfault.inr+i0/0", "-Qsites", "-Oout", "-N", "-P1", "-s")
            seconds.append(pygrt.grt(*call, folder=folder))
        ratios = peak_ratios(folder, Summation(source, tables.get), sites, *rupture)

    theirs = count / min(seconds)
    sizes = f"{len(source.subsources)} subsources, {count} sites, {signals.shape[-1]} samples"
    print(f"M {FAULT.magnitude}, {sizes}")
    print(f"  {'syn':<52}{theirs:10,.1f} site-realisations a second")
    for label, rate in {
        f"seisdask, signals of {realisations} ruptures": count * realisations / signals_s,
        f"seisdask, horizontal peaks of {realisations} ruptures": count * realisations / peaks_s,
        "seisdask, signals of one rupture, set-up included": count / lone_s,
    }.items():
        print(f"  {label:<52}{rate:10,.1f}, ratio {rate / theirs:,.0f}")
    print(f"  PGV of syn over ours for one rupture: {ratios.min():.2f} to {ratios.max():.2f}")
