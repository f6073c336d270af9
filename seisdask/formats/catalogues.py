"""Earthquake catalogues: QuakeML, ndk, and any table, such as CPTI15, FDSN text, ComCat, ISC-GEM and hmtk."""

import collections
import re
from dataclasses import replace

import numpy as np

from seisdask.core.arrays import Booleans, Floats
from seisdask.core.errors import InputError
from seisdask.core.notices import notify
from seisdask.formats.choices import Headings, choices_of
from seisdask.formats.columns import DEPTH, LAT, LON, MAGNITUDE, Column
from seisdask.formats.dates import DATE_COLUMNS, read_days
from seisdask.formats.degrees import parse_degree
from seisdask.formats.ndk import is_ndk, read_ndk
from seisdask.formats.quakeml import read_quakeml
from seisdask.formats.safe_xml import is_xml
from seisdask.formats.table import InputTable, read_table
from seisdask.formats.text import FilePath
from seisdask.sources.catalogue import Catalogue
from seisdask.sources.magnitudes import CONVERSIONS, INTENSITY, scale_of

_OTHER_SCALES = ("Ms", "mb", "ML", "Md")
_SIZE = ("mag", "magnitude", "magnitudo", "magnitud")
_MAGNITUDE = replace(
    MAGNITUDE, high=9.6, required=False, words=_SIZE
)  # 9.9 stands for "unknown" in some catalogues
_MOMENT_MAGNITUDE = replace(
    _MAGNITUDE,
    name="Mw",
    aliases=("MwDef", "magnitude_mw", "moment_magnitude", "moment_mag"),
    signs=("*mw*",),
)
COLUMNS = (
    replace(LON, aliases=("LonDef", *LON.aliases, "long_orig")),
    replace(LAT, aliases=("LatDef", *LAT.aliases, "lat_orig")),
    replace(DEPTH.also("DepDef"), telltale=r"\d{1,3}([.,]\d+)?"),
    _MOMENT_MAGNITUDE,
    replace(_MAGNITUDE, aliases=tuple(alias for alias in MAGNITUDE.aliases if "mw" not in alias)),
    *(
        replace(_MAGNITUDE, name=scale, aliases=(f"magnitude_{scale}",), signs=(scale.lower(),))
        for scale in _OTHER_SCALES
    ),
    Column(
        "magnitude_type",
        ("mag_type", "nmag_type", "magnitude_scale"),
        required=False,
        telltale=r"(?i)m[wsbld]\w{0,3}",
    ),
    Column(
        INTENSITY,
        ("IoDef", "Io", "I0", "epicentral_intensity"),
        required=False,
        words=("mcs", "ems", "msk", "mmi"),
        label=True,
    ),
    Column("event_type", ("type",), required=False),
    *DATE_COLUMNS,
)
_WORDS = (
    Column(
        "place",
        ("EpicentralArea", "EventLocationName", "loc", "location", "locality"),
        required=False,
        label=True,
    ),
    Column("reg", required=False, label=True),
)
_DEEP_NAME = re.compile(r"\w\W+(deep|intermediate(.depth)?)\W*$", re.I)  # as in "[Vrancea deep]"
_DEEP_REGIONS = ("VRD", "BAI")  # EPICA's for Vrancea and for the Aegean slab
_LONGEST_NAME = 80
_TO_MW = 'to_mw = { intensity = "cpti15" }'
_NOT_EARTHQUAKES = re.compile(
    r"blast|explosion|quarry|not.existing|collapse|slide|avalanche|sonic|crash|meteor|ice.?quake|noise", re.I
)


def read_catalogue(path: FilePath, columns: Headings | None = None) -> Catalogue:
    """Read a catalogue, recognised by content. Rows that cannot be used are counted in a notice.

    `columns` gives the file's own heading for any of `COLUMNS`, such as `{"magnitude": "Mw_best"}`. Other
    scales are converted by the relations that the path's choices name.
    """
    return read_events(path, columns)[0]


def read_events(path: FilePath, columns: Headings | None = None) -> tuple[Catalogue, Booleans]:
    """A catalogue, and for each event whether the name of its place or region calls it deep."""
    table = _table_of(path, columns or {})
    lon, lat, depth_km = (_checked(table, name) for name in ("lon", "lat", "depth_km"))
    magnitudes = _Magnitudes(path, table, depth_km)
    magnitude = magnitudes.values
    days, undated = read_days(table)
    types = table.texts("event_type")
    foreign = {kind for kind in set(types) if _NOT_EARTHQUAKES.search(kind)}
    usable = table.report_unusable(
        {
            "no usable place": np.isnan(lon + lat),
            "no usable magnitude": np.isnan(magnitude),
            "an event type other than earthquake": np.array([kind in foreign for kind in types]),
        },
    )
    if (rows := np.flatnonzero(undated & usable)).size:
        notify(
            f"{path}: {rows.size:,} events have a date that cannot be read ({table.place(rows)}). They are "
            "kept, undated."
        )
    magnitudes.notify(usable, ~np.isnan(lon + lat))
    names, regions = table.texts("place"), table.texts("reg")
    deep = {name for name in set(names) if _DEEP_NAME.search(name)}
    said_deep = np.isin(regions, _DEEP_REGIONS) | np.array([name in deep for name in names], dtype=bool)
    place = np.array([name[:_LONGEST_NAME] for name in names], dtype=object)
    return Catalogue(lon, lat, depth_km, magnitude, days, place).take(usable), said_deep[usable]


def _table_of(path: FilePath, mapping: Headings) -> InputTable:
    if is_xml(path):
        return read_quakeml(path, COLUMNS)
    if is_ndk(path):
        return read_ndk(path, COLUMNS)
    return read_table(path, [*COLUMNS, *_WORDS], mapping=mapping, skip_misfits=True)


def _checked(table: InputTable, name: str) -> Floats:
    """A column with NaN for what is unusable. Many wrong values mean a wrong unit or column, and stop all."""
    values, wrong = table.numbers_or_nan(name)
    rows = np.flatnonzero(wrong)
    if rows.size:
        problem = table.describe(name, rows[0])
        good = np.count_nonzero(~np.isnan(values))
        if rows.size >= good or table.count_out_of_range(name) >= max(good / 10, 10):
            raise table.error(rows[0], f"{problem}. Such values are {rows.size:,} of {rows.size + good:,}")
        outcome = "unknown" if name == "depth_km" else "missing"
        notify(
            f"{table.error(rows[0], problem)}. Such values count as {outcome}, and there are {rows.size:,}."
        )
    return values


class _Magnitudes:
    """Each event's Mw, or its magnitude, or the largest on another scale, or that of its intensity."""

    def __init__(self, path: FilePath, table: InputTable, depth_km: Floats) -> None:
        self._table, self._depth_km, self._choices = table, depth_km, choices_of(path)
        self.values, self._outside = np.full(len(table), np.nan), np.zeros(len(table), dtype=bool)
        self._scale = np.full(len(table), "", dtype=object)  # what each value is on now
        self._origin = self._scale.copy()  # what it was converted from, if it was
        present = [name for name in ("Mw", "magnitude", *_OTHER_SCALES) if table.has(name)]
        if table.is_chosen("magnitude") and not table.is_chosen("Mw"):
            present = [name for name in present if name != "Mw"]
        from_intensity = table.has(INTENSITY) and INTENSITY in self._choices.to_mw
        if not (present or from_intensity):
            raise InputError(
                f"{table.name}: there is no column magnitude or Mw or mag. Name yours with "
                f"{self._choices.advice('magnitude', '...')}"
                + f", or convert the intensities with {_TO_MW}"
                * table.has(INTENSITY)
            )
        settled = np.zeros(len(table), dtype=bool)
        for name in present:
            sizes = _checked(table, name)
            if len(present) + from_intensity > 1:
                sizes[sizes <= 0] = np.nan  # beside other scales, 0 or -1 means "not measured"
            scales = (
                table.texts("magnitude_type") if name == "magnitude" else np.full(len(table), name, object)
            )
            taken = self._take(sizes, scales, ~settled)
            if name not in _OTHER_SCALES:
                settled |= taken
        if from_intensity:
            self._take(self._degrees(), np.full(len(table), INTENSITY, object), np.isnan(self.values))

    def notify(self, usable: Booleans, placed: Booleans) -> None:
        """Count the events that are converted, those that are not, and those that could be."""
        name, to_mw = self._table.name, self._choices.to_mw
        origins = collections.Counter(self._origin[usable & (self._origin != "")])
        if origins:
            each = ", ".join(
                f"{count:,} from {scale} by {to_mw[scale]}" for scale, count in origins.most_common()
            )
            rows = np.flatnonzero(self._outside & usable)
            beyond = f" {rows.size:,} lie beyond the range of their relation ({self._table.place(rows)})."
            notify(f"{name}: magnitudes are converted: {each}." + beyond * bool(rows.size))
        scales = collections.Counter(self._scale[usable])
        if others := [f"{count:,} {scale}" for scale, count in scales.most_common() if not _is_moment(scale)]:
            notify(
                f"{name}: magnitudes of other scales are taken as Mw, unconverted: {', '.join(others[:6])}. "
                "The key to_mw converts Ms, mb and ML."
            )
        if scales[""] and to_mw.keys() - {INTENSITY}:
            heading = self._table.heading("magnitude")
            notify(
                f"{name}: {scales['']:,} magnitudes name no scale, and are taken as Mw. If they are Ms, give "
                f"{self._choices.advice('Ms', heading)}."
            )
        lost = np.isnan(self.values) & placed
        if lost.any() and INTENSITY not in to_mw and (count := np.sum(lost & ~np.isnan(self._degrees()))):
            notify(f"{name}: {count:,} of the events left out have an intensity. To use it, give {_TO_MW}.")

    def _degrees(self) -> Floats:
        texts = self._table.texts(INTENSITY)
        degrees = {text: parse_degree(text) for text in set(texts)}
        return np.array([degrees[text] for text in texts], dtype=float)

    def _take(self, sizes: Floats, scales: np.ndarray, free: Booleans) -> Booleans:
        """Convert some sizes, and keep each that is the largest yet of a free event."""
        origin, outside = np.full(sizes.size, "", dtype=object), np.zeros(sizes.size, dtype=bool)
        if to_mw := self._choices.to_mw:
            scales = np.array([scale_of(text) for text in scales], dtype=object)
        for scale in sorted(to_mw, key=lambda scale: scale != INTENSITY):  # which may give Ms
            relation, rows = CONVERSIONS[scale][to_mw[scale]], scales == scale
            outside[rows] |= relation.is_outside(sizes[rows])
            sizes[rows], scales[rows] = relation(sizes[rows], self._depth_km[rows]), relation.gives
            origin[rows & (origin == "")] = scale
        taken = free & ~np.isnan(sizes) & ~(sizes <= self.values)
        self.values[taken], self._scale[taken] = sizes[taken], scales[taken]
        self._origin[taken], self._outside[taken] = origin[taken], outside[taken]
        return taken


def _is_moment(scale: str) -> bool:
    return scale.casefold().startswith("mw") or not scale.casefold().startswith("m") or len(scale) == 1
