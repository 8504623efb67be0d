"""`preshock stress`: a trial fault's stress lobes, and the seismicity inside them."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from preshock.daemon.output import JsonFlag


class Declusterer(StrEnum):
    none = "none"
    reasenberg = "reasenberg"
    window = "window"


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def stress(
    context: typer.Context,
    lat: Annotated[float, _option("DEGREES", "Latitude of the fault's centre.")],
    lon: Annotated[float, _option("DEGREES", "Longitude of the fault's centre.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Catalogue files, spliced in order; by default the experiment's own."),
    ] = None,
    magnitude: Annotated[float, _option("M", "Sets the fault's moment and size.")] = 7.1,
    strike: Annotated[float, _option("DEGREES", "The fault dips to its right.")] = 35,
    dip: Annotated[float, _option("DEGREES", "From the horizontal.")] = 80,
    rake: Annotated[float, _option("DEGREES", "0 is left-lateral, 90 a thrust.")] = -35,
    top: Annotated[float, _option("KM", "Depth of the fault's top edge.")] = 5,
    length: Annotated[float | None, _option("KM", "By default from the magnitude.")] = None,
    width: Annotated[float | None, _option("KM", "By default from the magnitude.")] = None,
    depth: Annotated[float, _option("KM", "Where the stress is taken.")] = 20,
    young: Annotated[float, _option("PA", "Young's modulus.")] = 7e10,
    poisson: Annotated[float, _option("RATIO", "Poisson's ratio.")] = 0.25,
    contour: Annotated[
        list[float] | None, _option("KPA", "Repeatable; by default 5, 2.5, 1, 0.5 and -5.")
    ] = None,
    min_mag: Annotated[float | None, _option("M", "The least complete magnitude.")] = None,
    max_depth: Annotated[float | None, _option("KM", "Leave out deeper shocks.")] = None,
    start: Annotated[str | None, _option("DATE", "Leave out earlier shocks.", "--from")] = None,
    end: Annotated[str | None, _option("DATE", "Leave out shocks from then on.", "--to")] = None,
    decluster: Annotated[
        Declusterer, typer.Option(help="How to take out dependent shocks.")
    ] = Declusterer.none,
    rank: Annotated[
        bool, typer.Option("--rank", help="Rank every orientation against the map of exponents.")
    ] = False,
    reach: Annotated[float, _option("KM", "With --rank: nodes this near count.")] = 200,
    shift: Annotated[float, _option("KM", "With --rank: also try 8 places this far off.")] = 0,
    plot: Annotated[Path | None, _option("FILE", "Draw it, as PNG, SVG or PDF.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Back-slip a trial fault, and fit time to failure inside its stress lobes.

    The default fault is that of Tzanis and Vallianatos 2003. With no catalogue file and no
    experiment, only the lobes are given.
    """
    from pydantic import ValidationError

    from preshock.daemon.presets.draft import first_problem
    from preshock.daemon.stress_study import complete_shocks, study
    from preshock.daemon.workshop.selection import select
    from preshock.errors import InputError
    from preshock.forecasting.ttf.ranking import Trials
    from preshock.forecasting.ttf.stress import Crust, Fault

    try:
        fault = Fault(
            latitude=lat,
            longitude=lon,
            magnitude=magnitude,
            strike=strike,
            dip=dip,
            rake=rake,
            top_km=top,
            length_km=length,
            width_km=width,
        )
        crust = Crust(depth_km=depth, young_pa=young, poisson=poisson)
        trials = Trials(reach_km=reach, shift_km=shift)
    except ValidationError as error:
        raise InputError(first_problem(error)) from None
    selection = None
    asks_for_shocks = rank or start or end or min_mag is not None or max_depth is not None
    if files or asks_for_shocks or (context.obj / "preshock.toml").exists():
        chosen = select(context.obj, files or [], start, end, None, min_mag, max_depth)
        selection = complete_shocks(chosen, decluster.value)
    finding = study(fault, crust, contour, selection, trials if rank else None, plot is not None)
    finding.show(as_json, plot)


def register(app: typer.Typer) -> None:
    app.command()(stress)
