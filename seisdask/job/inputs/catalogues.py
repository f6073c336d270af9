"""Read one catalogue or several as one."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seisdask.core.notices import notify
from seisdask.core.words import count
from seisdask.formats.catalogues import read_events
from seisdask.sources.catalogue import Catalogue
from seisdask.sources.depths import inferred_depths
from seisdask.sources.merging import duplicates


def load_catalogues(files: Path | Sequence[Path]) -> tuple[Catalogue, list[str]]:
    """The events of some files, in order of preference, and a line on each file if there are several.

    An earthquake that an earlier file has is left out, and gives it only the depth or the name that it
    lacks. Events of unknown depth that lie in a deep nest take its depth.
    """
    paths = [files] if isinstance(files, Path) else list(files)
    parts: list[Catalogue] = []
    said_deep, lines = np.zeros(0, dtype=bool), []
    for path in paths:
        part, deep = read_events(path)
        line = f"{path.name}: {count(len(part), 'event')}"
        if parts:
            parts = [merged := Catalogue.concatenate(parts)]
            twin = duplicates(merged, part)
            same, repeats = twin[twin >= 0], part.take(twin >= 0)
            depth_km, place = merged.depth_km[same], merged.place[same]
            merged.depth_km[same] = np.where(np.isnan(depth_km), repeats.depth_km, depth_km)
            merged.place[same] = np.where(place == "", repeats.place, place)
            said_deep[same] |= deep[twin >= 0]
            part, deep = part.take(twin < 0), deep[twin < 0]
            line += f", of which {count(same.size, 'duplicate')} removed"
        parts.append(part)
        lines.append(line)
        said_deep = np.append(said_deep, deep)
    whole = Catalogue.concatenate(parts)
    inferred_km = inferred_depths(whole, said_deep)
    if (moved := np.flatnonzero(~np.isnan(inferred_km))).size:
        whole.depth_km[moved] = inferred_km[moved]
        largest = moved[whole.magnitude[moved].argmax()]
        notify(
            f"{count(moved.size, 'event')} of unknown depth count as deep, lying in a nest of deep ones or "
            f"being called deep by the catalogue. The largest is {whole.describe(largest)}, now "
            f"{whole.depth_km[largest]:.0f} km deep. A depth in the catalogue overrides this."
        )
    return whole, lines if len(paths) > 1 else []
