"""Seismograms as sums of modes."""

from collections.abc import Sequence

import numpy as np

from seisdask.core.arrays import WIDTH, Complexes, Floats, Integers
from seisdask.core.compiled import kernel
from seisdask.waves.modes.bottom import floored_layers, last_layers
from seisdask.waves.modes.excitation import excite
from seisdask.waves.modes.poles import track_poles
from seisdask.waves.modes.spreading import spread
from seisdask.waves.sampling import deepest_of
from seisdask.waves.structure import Structure

# Modes that decay faster with distance are left out. That is what limits the sum near the source.
_DECAY_LIMIT_PER_KM = 0.6
_FAR_SHARE = 0.6  # of that limit, far from the source
# What they would have cancelled is a pulse at the origin time, which displacement sums. Long waves keep more.
_LONG_WAVES_HZ, _LONG_SHARE = 0.25, 1.5
# P and SV coincide in the static limit, so rounding swamps modes that decay this much faster than S turns.
_DECAY_PER_WAVENUMBER = 600.0
_LONGEST_TRACK = 256  # frequencies, after which the zeros are guessed afresh
_FREQUENCIES_AT_ONCE = 16  # that are then put in their rows, two cache lines at a time


def nearest_km(depth_km: float) -> float:
    """The distance inside which the sum does not converge. Nearer receivers get the motion at this one."""
    return 8 + 0.3 * deepest_of(depth_km)  # one for the depths that share a sampling


def _decay_limit(deepest_km: float, first_km: float, frequencies_hz: Floats) -> Floats:
    """Under a deep source no receiver is near, nor is any under `auto`, so fewer evanescent modes will do."""
    nearest = nearest_km(deepest_km)
    share = max(nearest / max(first_km, nearest), _FAR_SHARE)
    long = 1 / (1 + (frequencies_hz / _LONG_WAVES_HZ) ** 2)
    return min(_DECAY_LIMIT_PER_KM, 16 / nearest) * (share + (_LONG_SHARE - share) * long)


def modal_responses(
    structure: Structure,
    depths_km: Sequence[float] | Floats,
    distances_km: Floats,
    frequencies_hz: Complexes,
    deepest_km: float | None = None,
) -> Complexes:
    """The eight responses, complex64 `[depth, distance, response, frequency]`, at increasing distances.

    Frequencies are f − iσ/2π with σ > 0, which damps the signals by exp(−σt). One set of modes serves all
    depths. Given a bound `deepest_km`, a depth's result does not depend on the others. A frequency whose
    modes could not all be found gives NaN.
    """
    depths = np.asarray(depths_km, float)
    deepest = float(deepest_km or depths.max())
    held = np.maximum(distances_km, nearest_km(deepest))
    distances = np.unique(held)
    inside = held.size - distances.size
    floored = floored_layers(structure, deepest, distances[-1], frequencies_hz)
    least_wavenumbers = 2 * np.pi * np.abs(frequencies_hz) / structure.vs_km_s.max()
    all_limits = np.minimum(
        _decay_limit(deepest, distances[0], frequencies_hz.real), _DECAY_PER_WAVENUMBER * least_wavenumbers
    )
    # At long periods the near fields of strong modes cancel, so weak ones count for longer.
    negligible = np.clip(2e-4 * frequencies_hz.real**2, 1e-6, 2e-4)
    out = np.empty((depths.size, held.size, 8, frequencies_hz.size), np.complex64)
    for first in range(0, frequencies_hz.size, _LONGEST_TRACK):
        track = slice(first, first + _LONGEST_TRACK)
        layers, counts, limits = floored[0][track], floored[1][track], all_limits[track]
        love, rayleigh = (
            track_poles(layers, counts, frequencies_hz[track], kind, limits) for kind in (False, True)
        )
        for depth, holder, rows in zip(depths, structure.layers_at(depths), out[:, inside:], strict=True):
            source = holder, depth - structure.top_km[holder]
            loves, rayleighs = (excite(layers, counts, poles, limits, *source) for poles in (love, rayleigh))
            _sum_modes(
                loves, love.starts, rayleighs, rayleigh.starts, distances, negligible[track], first, rows
            )
        out[..., first + np.flatnonzero(~(love.counted & rayleigh.counted))] = np.nan
    out[:, :inside] = out[:, inside, None]
    return out


@kernel
def _sum_modes(
    love: Floats,
    love_starts: Integers,
    rayleigh: Floats,
    rayleigh_starts: Integers,
    distances_km: Floats,
    negligible: Floats,
    first: int,
    out: Complexes,
) -> None:
    """Fill `out[distance, response, frequency]` from frequency `first` on."""
    block = np.empty((_FREQUENCIES_AT_ONCE, 16, distances_km.size + WIDTH), np.float32)
    for start in range(0, negligible.size, _FREQUENCIES_AT_ONCE):
        count = min(_FREQUENCIES_AT_ONCE, negligible.size - start)
        for j in range(start, start + count):
            modes = (
                love[love_starts[j] : love_starts[j + 1]],
                rayleigh[rayleigh_starts[j] : rayleigh_starts[j + 1]],
            )
            spread(*modes, distances_km, negligible[j], block[j - start])
        for response in range(8):
            for row in range(distances_km.size):
                for j in range(count):
                    value = complex(block[j, 2 * response, row], block[j, 2 * response + 1, row])
                    out[row, response, np.uint64(first + start + j)] = value


def seconds_per_frequency(
    structure: Structure, deepest_km: float, distances_km: Floats, frequencies_hz: Floats
) -> Floats:
    """A rough cost on one core: each mode crosses the layers, is pulled by the others, and is spread."""
    last = last_layers(structure, deepest_km, distances_km[-1], frequencies_hz)
    depth_km = np.maximum(structure.top_km[last], deepest_km) + distances_km[-1] / 6
    stack_s = np.append(0, np.cumsum(structure.thickness_km / structure.vs_km_s))
    down_s = stack_s[last] + (depth_km - structure.top_km[last]) / structure.vs_km_s[last]
    modes = np.hypot(
        5 * frequencies_hz * down_s, 2 * depth_km * _decay_limit(deepest_km, distances_km[0], frequencies_hz)
    )
    return 3e-5 + modes * (1.1e-7 * (last + 4) + 3e-10 * modes + 5e-10 * distances_km.size)
