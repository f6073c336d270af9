"""The countries' names and outlines, from Natural Earth (public domain).

They are its 1:10 million "Admin 0 – Countries" in the default edition, whose borders are de facto, version
5.1 (dated 8 May 2022), as conda-forge's `cartopy_offlinedata` 0.25.0 holds them.

`tests/manual/countries_file.py` makes the file. It has the `names`, and the `boxes` and `owners` of all
polygons. Each country has arrays of its own, so that a map unpacks only those that it shows: the offsets of
its `rings` and `polygons`, and the `steps` from vertex to vertex, as int32 split by byte to compress well.
"""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import scipy  # its subpackages load on first use
import shapely

from seisdask.core.errors import InputError
from seisdask.core.geodesy import earth_centred_km

FILE = Path(__file__).with_name("countries.npz")
STEPS_PER_DEG = 10_000  # vertices are rounded to about 11 m
OVERSEAS_KM = 1500.0
_OTHER_NAMES = {
    "Burma": "Myanmar",
    "Cape Verde": "Cabo Verde",
    "Côte d'Ivoire": "Ivory Coast",
    "Czech Republic": "Czechia",
    "Macedonia": "North Macedonia",
    "Swaziland": "eSwatini",
    "Timor-Leste": "East Timor",
    "Türkiye": "Turkey",
    "UK": "United Kingdom",
    "United States": "United States of America",
    "USA": "United States of America",
}


def country_names() -> list[str]:
    """Natural Earth's English names (its column `ADMIN`), sorted."""
    with np.load(FILE) as file:
        return file["names"].tolist()


def country_name(written: str) -> str:
    """Natural Earth's name for a country, given in any case, with or without accents and "Republic of"."""
    names = {_key(name): name for name in country_names()}
    names |= {_key(other): name for other, name in _OTHER_NAMES.items()}
    if (wanted := _key(written)) in names:
        return names[wanted]
    alike = [known for known in names if wanted and wanted in known][:5]
    hints = dict.fromkeys(names[known] for known in alike or difflib.get_close_matches(wanted, names))
    hint = f" Did you mean {' or '.join(hints)}?" if hints else ""
    raise InputError(f"Natural Earth has no country named {written!r}.{hint}")


def country_outline(name: str) -> shapely.MultiPolygon:
    """A country by its name, with its overseas parts. It is cut along the date line."""
    with np.load(FILE) as file:
        return shapely.MultiPolygon(_polygons(file, country_names().index(country_name(name))))


def home_and_overseas(outline: shapely.MultiPolygon) -> tuple[list[shapely.Polygon], list[shapely.Polygon]]:
    """The parts that hops of up to `OVERSEAS_KM` join to the largest, and the rest."""
    parts = shapely.get_parts(outline)
    vertices, owner = shapely.get_coordinates(shapely.simplify(parts, 0.1), return_index=True)
    places = earth_centred_km(*vertices.T)
    home = np.arange(parts.size) == shapely.area(parts).argmax()
    while not home.all():
        gaps_km, _ = scipy.spatial.KDTree(places[home[owner]]).query(places[~home[owner]])
        if not (joined := owner[~home[owner]][gaps_km <= OVERSEAS_KM]).size:
            break
        home[joined] = True
    return list(parts[home]), list(parts[~home])


def polygons_in(west: float, south: float, east: float, north: float) -> list[shapely.Polygon]:
    """The mainlands and islands, of any country, whose bounds meet a box."""
    with np.load(FILE) as file:
        boxes, owners = file["boxes"], file["owners"]
        meets = ((boxes[:, :2] <= (east, north)) & (boxes[:, 2:] >= (west, south))).all(axis=1)
        return [
            polygon
            for number in np.unique(owners[meets])
            for polygon in _polygons(file, number)[meets[owners == number]]
        ]


def _key(name: str) -> str:
    words = re.sub(r"[^a-z ]", "", unicodedata.normalize("NFKD", name.replace("&", "and")).casefold())
    return re.sub(r"^\s*(the )?((united )?republic of )?(the )?| ", "", words)


def _polygons(file: Mapping[str, np.ndarray], number: int) -> np.ndarray:
    steps = np.ascontiguousarray(file[f"steps{number}"].T).view("<i4")
    offsets = file[f"rings{number}"], file[f"polygons{number}"]
    return shapely.from_ragged_array(
        shapely.GeometryType.POLYGON, steps.cumsum(axis=0) / STEPS_PER_DEG, offsets
    )
