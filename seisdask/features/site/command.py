"""`seisdask site`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from seisdask.cli.files import check_outputs
from seisdask.cli.options import Json, Overwrite, Plot, Store
from seisdask.cli.printing import print_json, print_table, print_written
from seisdask.cli.start import import_xarray_alone
from seisdask.cli.values import parse_names, parse_numbers
from seisdask.core.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_SOURCE_COLUMNS = (
    ("M", "magnitude", 1),
    ("lon", "lon", 2),
    ("lat", "lat", 2),
    ("depth (km)", "depth_km", 0),
    ("distance (km)", "distance_km", 1),
)


def site(
    context: typer.Context,
    store: Store,
    lon: Annotated[float | None, typer.Option(metavar="DEG", help="The point's longitude.")] = None,
    lat: Annotated[float | None, typer.Option(metavar="DEG", help="The point's latitude.")] = None,
    name: Annotated[str | None, typer.Option(metavar="SITE", help="Or one of the run's own sites.")] = None,
    measure: Annotated[
        str | None, typer.Option(metavar="NAME", help="The measure that ranks the sources; by default pga.")
    ] = None,
    period: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Or rank by the spectrum at this period.")
    ] = None,
    top: Annotated[int, typer.Option(metavar="N", help="How many sources to list.")] = 5,
    quantity: Annotated[
        Literal["acceleration", "velocity", "displacement"], typer.Option(help="What the signals are.")
    ] = "acceleration",
    design: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="The code's spectral shape; by default the run's.")
    ] = None,
    code_g: Annotated[
        float | None,
        typer.Option(metavar="G", help="The code's own spectrum at 0 s here, soil factor included."),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the signals here.")] = None,
    formats: Annotated[
        str | None, typer.Option("--format", metavar="KIND,...", help="csv (the default), at2, sac or mseed.")
    ] = None,
    design_input: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Instead, write a page of design spectra, and matched accelerograms."
        ),
    ] = None,
    t1: Annotated[
        str | None,
        typer.Option(metavar="SECONDS,...", help="The structure's periods: match from 0.2 to 2 times them."),
    ] = None,
    match: Annotated[
        str | None, typer.Option(metavar="50|84|95|code", help="The spectrum to match; by default 84.")
    ] = None,
    records: Annotated[int | None, typer.Option(metavar="N", help="How many to match; by default 7.")] = None,
    as_json: Json = False,
    plot: Plot = None,
    overwrite: Overwrite = False,
) -> None:
    """Rank the sources that control a point, with their signals and spectra, or write its design input."""
    if context.obj:
        import_xarray_alone()
    from seisdask.features.records.files.writing import file_names
    from seisdask.features.site import api as ranking
    from seisdask.features.site.files import export_signals

    place: tuple[float, float] | str
    if name is None and lon is not None and lat is not None:
        place = lon, lat
    elif name is not None and lon is None and lat is None:
        place = name
    else:
        raise InputError("give --lon and --lat, or else --name")
    if formats and not (out or design_input):
        raise InputError("--format needs --out, the folder for the signals")
    kinds = parse_names(formats and formats.lower()) or ["csv"]
    matching: dict[str, Any] = {"t1_s": t1, "match": match, "count": records}
    matching = {key: value for key, value in matching.items() if value is not None}
    if design_input:
        if measure or period is not None or out or plot or as_json or (top, quantity) != (5, "acceleration"):
            raise InputError(
                "--design-input does not take --measure, --period, --top, --quantity, --out, --plot or --json"
            )
        if t1 is not None:
            matching["t1_s"] = parse_numbers("--t1", t1)
        _write_design_input(
            store,
            place,
            design_input,
            design=design,
            code_g=code_g,
            formats=kinds,
            overwrite=overwrite,
            **matching,
        )
        return
    if matching:
        raise InputError("--t1, --match and --records need --design-input, the folder for the page")
    for kind in kinds:
        file_names(Path("signal"), kind, quantity)
    check_outputs(plot=plot, overwrite=overwrite)
    found = ranking.site(
        store,
        place,
        measure=measure,
        period_s=period,
        top=top,
        quantity=quantity,
        design=design,
        code_g=code_g,
    )
    written = export_signals(found, out, kinds, overwrite=overwrite) if out else []
    if plot:
        from seisdask.features.site.figures import plot_site
        from seisdask.report.figures import save_figure

        save_figure(plot_site(found), plot)
    if as_json:
        print_json(_as_json(found) | {"files": [str(path) for path in written]})
        return
    _print_ranking(found)
    if out:
        print(f"Wrote {len(written)} files to {out}")
    print_written(plot)


def _write_design_input(store: str, place: tuple[float, float] | str, folder: Path, **options: Any) -> None:
    from seisdask.features.site.design.api import design_input
    from seisdask.features.site.design.files import PAGE
    from seisdask.features.site.design.page import target_name
    from seisdask.motion.accelerograms import GRAVITY

    found = design_input(store, place, folder, **options)
    pga = ", ".join(f"{value / GRAVITY:.3g}" for value in found["envelope"].values[:, 0])
    (shortest_s, longest_s), scales = found.attrs["range_s"], found["scale"].values
    print(f"PGA on {found.attrs['ground']} at the 50th, 84th and 95th percentiles: {pga} g")
    print(
        f"{scales.size} records, scaled by {scales.min():.2f} to {scales.max():.2f}, for the "
        f"{target_name(found)} from {shortest_s:g} to {longest_s:g} s. EC8's checks against it are "
        + ("met." if found["passes"].sel(against="target") else "NOT MET.")
    )
    print_written(folder / PAGE)


def _as_json(found: "xr.Dataset") -> dict[str, Any]:
    listed = found.drop_dims(["time", "component"])
    ranked = {str(name): array for name, array in listed.variables.items() if "rank" in array.dims}
    return {
        **found.attrs,
        "sources": [
            {name: array.values[k].tolist() for name, array in ranked.items()}
            for k in range(found.sizes["rank"])
        ],
        "periods": found["period"].values.tolist(),
        "design_periods": found["design_period"].values.tolist(),
        **{str(name): array.values.tolist() for name, array in listed.items() if name not in ranked},
        "units": {name: array.units for name, array in listed.items() if "units" in array.attrs},
        "caveats": {name: array.caveat for name, array in listed.items() if "caveat" in array.attrs},
    }


def _print_ranking(found: "xr.Dataset") -> None:
    from seisdask.motion.measures import MEASURES, TAPER_START

    facts = found.attrs
    by = facts["measure"] + (f" at {facts['period_s']:g} s" if "period_s" in facts else "")
    print(
        f"Sources in reach of longitude {facts['lon']:g}, latitude {facts['lat']:g}: "
        f"{facts['sources_in_reach']}. By {by}, on {facts['ground']}, up to {facts['fmax_hz']:g} Hz:"
    )
    label = "name" if "name" in found else "zone"
    columns = {
        heading: [str(value) for value in found[heading].values] for heading in ("rank", "source", label)
    }
    for heading, name, digits in _SOURCE_COLUMNS:
        columns[heading] = [f"{value:.{digits}f}" for value in found[name].values]
    measures = {
        name: found[name] for name in ("pgd", "pgv", "pga", *MEASURES) if name in found and name != "psa"
    }
    if "period_s" in facts:
        measures[by] = found["psa"].sel(period=facts["period_s"])
    columns |= dict(_shown(name, values) for name, values in measures.items())
    if "percentile" in facts:
        columns["rupture"] = [str(k) if k >= 0 else "point" for k in found["realisation"].values]
    columns["controls"] = found["controls"].values.tolist()
    print_table(list(columns), list(zip(*columns.values(), strict=True)), left=(2, -1))
    for name, values in measures.items():
        if "caveat" in values.attrs and name in MEASURES:
            print(f"{name} is {values.caveat}.")
    if "percentile" in facts:
        print(
            f"A fault's values are percentile {facts['percentile']:g} of {facts['realisations']} ruptures. "
            f"Its signal is that of the rupture nearest to its {by}."
        )
    whole = found["envelope"].sel(period=slice(1 / (TAPER_START * facts["fmax_hz"]), None))
    for name in ("design", "code"):
        if name in found and (ratio := whole / found[name].rename(design_period="period")).size:
            first, last = ratio["period"].values[[0, -1]]
            least, most, worst_s = ratio.min().item(), ratio.max().item(), ratio.idxmax().item()
            print(
                f"From {first:g} to {last:g} s the largest spectrum is {least:.2f} to {most:.2f} times "
                f"{found[name].long_name}, most at {worst_s:g} s."
            )


def _shown(name: str, values: "xr.DataArray") -> tuple[str, list[str]]:
    from seisdask.report.classes import in_shown_units, short_number

    shown = in_shown_units(values)
    return f"{name} ({shown.units})", [short_number(value) for value in shown.values]
