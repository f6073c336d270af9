"""The bottom that gives a layered half-space a complete set of modes.

A half-space has only a few trapped modes, and the rest of its motion is a continuum. So the deepest layer
that matters is given a finite, complex thickness and a floor. Going down a complex distance damps a wave
without reflecting it (a perfectly matched layer), so little returns from the floor, the motion above is
that of the half-space, and all of it is carried by modes: trapped, leaking and evanescent.
"""

import numpy as np

from seisdask.core.arrays import Complexes, Floats, Integers
from seisdask.waves.modes.secular import THICKNESS, layer_array
from seisdask.waves.structure import Structure

# An interface is left out if its reflection is weaker than this share of the direct wave, unless it is
# shallow enough for rays to turn there.
_FAINT_ECHO, _TURNING_DEPTH_PER_REACH = 0.01, 1 / 3
# At the farthest distance, the floor's P echo trails the direct wave by a share of the path and by a phase,
# and is weakened by exp(−_ABSORPTION). Nearer, and for S, it is weaker still.
_DETOUR, _DELAY, _ABSORPTION = 0.03, 4.5, 4.5


def floored_layers(
    structure: Structure, deepest_km: float, reach_km: float, frequencies_hz: Complexes
) -> tuple[Complexes, Integers]:
    """Each frequency's layers, and how many matter to sources above `deepest_km`. The last absorbs."""
    vp, vs = structure.complex_speeds(frequencies_hz)
    omega = 2 * np.pi * frequencies_hz
    layers = layer_array(structure.thickness_km, vp, vs, structure.density_g_cm3, omega[:, None])
    last = last_layers(structure, deepest_km, reach_km, frequencies_hz.real)
    wavenumber = omega / structure.vp_km_s[last]
    phase = np.abs(wavenumber) * np.hypot(reach_km, deepest_km)
    # Long waves get a deeper floor, because displacement sums their errors over the window. But in the
    # static limit a few times the reach is deep enough, however long the wave.
    wavenumber *= (1 + 1.3 / phase) / (1 + 0.6 / (1 + (phase / 20) ** 2))
    detour = _DETOUR * reach_km + _DELAY / np.abs(wavenumber) - 1j * _ABSORPTION / wavenumber
    under_sources = 0.5 * np.sqrt(detour) * np.sqrt(detour + 2 * reach_km)
    to_sources = np.maximum(deepest_km - structure.top_km[last], 0)
    layers[np.arange(last.size), last, THICKNESS] = to_sources + under_sources
    return layers, last + 1


def last_layers(structure: Structure, deepest_km: float, reach_km: float, frequencies_hz: Floats) -> Integers:
    """The layer under the deepest interface that is heard at each frequency, judged by straight rays."""
    least = structure.layer_at(deepest_km + _TURNING_DEPTH_PER_REACH * reach_km)
    echoes = np.zeros((frequencies_hz.size, structure.top_km.size))
    echoes[:, least] = np.inf
    vertical = 2 * structure.top_km[least + 1 :] - deepest_km
    path, direct = np.hypot(reach_km, vertical), np.hypot(reach_km, deepest_km)
    for speed, quality in (structure.vp_km_s, structure.qp), (structure.vs_km_s, structure.qs):
        steps = np.abs(np.diff(np.log([speed, speed * structure.density_g_cm3]))).max(axis=0)[least:]
        reflection = np.minimum(steps / 2 * (path / vertical) ** 2, 1)
        loss_s_km = np.cumsum(structure.thickness_km / (speed * quality))[least:-1]
        loss_s_km /= structure.top_km[least + 1 :]
        damping = np.exp(-np.pi * np.outer(frequencies_hz, loss_s_km * (path - direct)))
        echoes[:, least + 1 :] = np.maximum(echoes[:, least + 1 :], reflection * direct / path * damping)
    return np.where(echoes > _FAINT_ECHO, np.arange(structure.top_km.size), 0).max(axis=1)
