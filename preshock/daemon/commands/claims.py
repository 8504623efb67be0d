"""`claims`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from preshock.daemon.inputs import ReadFlag, read_options
from preshock.daemon.output import JsonFlag
from preshock.errors import InputError

if TYPE_CHECKING:
    from preshock.scoring.claims import Claim

File = Annotated[Path | None, typer.Option(metavar="TOML", help="A file of [[claims]] tables.")]
Example = Annotated[bool, typer.Option("--example", help="The papers' own four forecasts.")]
Name = Annotated[str | None, typer.Option(metavar="TEXT", help="What to call the claim.")]
Source = Annotated[str | None, typer.Option(metavar="TEXT", help="Who made it, and where.")]
Latitude = Annotated[float | None, typer.Option("--lat", help="Of a circle's centre.")]
Longitude = Annotated[float | None, typer.Option("--lon", help="Of a circle's centre.")]
Radius = Annotated[float | None, typer.Option("--radius", metavar="KM", help="Of the circle.")]
Box = Annotated[str | None, typer.Option(metavar="S,N,W,E", help="A box instead.")]
Polygon = Annotated[
    str | None, typer.Option(metavar="CORNERS", help='"lat,lon lat,lon ...", or a .geojson file.')
]
Least = Annotated[float | None, typer.Option("--min-mag", help="The least magnitude.")]
Greatest = Annotated[float | None, typer.Option("--max-mag", help="The greatest, if any.")]
Start = Annotated[str | None, typer.Option("--from", metavar="TIME", help="Date or decimal year.")]
End = Annotated[str | None, typer.Option("--to", metavar="TIME", help="When the window closes.")]

_REQUIRED = {"name": "--name", "magnitude_min": "--min-mag", "start": "--from", "end": "--to"}


def _claims(context: typer.Context, **defaults: str) -> "tuple[Claim, ...]":
    """From the command's options, which are named as a claim's fields are."""
    from preshock.daemon.claims.reading import example_text, parse_claims, read_claims
    from preshock.daemon.presets.outlines import read_region
    from preshock.daemon.settings.complaints import validated
    from preshock.daemon.workshop.selection import read_year
    from preshock.scoring.claims import Claim

    options = context.params
    fields = {"region": read_region(options["box"], options["polygon"])} | options
    given = {key: fields[key] for key in Claim.model_fields if fields[key] is not None}
    if bool(given) + bool(options["file"]) + options["example"] != 1:
        raise InputError("give one of: a claim's flags (see --help), --file, or --example")
    if options["example"]:
        return parse_claims(example_text(), "the example")
    if options["file"]:
        return read_claims(Path(options["file"]))
    given = defaults | given
    if missing := [flag for key, flag in _REQUIRED.items() if key not in given]:
        raise InputError(f"the claim also needs {', '.join(missing)}")
    times = {key: read_year(options[key]) for key in ("start", "end")}
    return (validated(Claim, given | times, "the claim"),)


def add(
    context: typer.Context,
    name: Name = None,
    source: Source = None,
    latitude: Latitude = None,
    longitude: Longitude = None,
    radius_km: Radius = None,
    box: Box = None,
    polygon: Polygon = None,
    magnitude_min: Least = None,
    magnitude_max: Greatest = None,
    start: Start = None,
    end: End = None,
    file: File = None,
    example: Example = False,
    as_json: JsonFlag = False,
) -> None:
    """Enter claims in the ledger, for good. To try one first, use `claims judge`."""
    from preshock.daemon.claims.in_experiment import add_claims, judge_entries
    from preshock.daemon.claims.printing import print_judgements
    from preshock.daemon.clock import system_clock
    from preshock.daemon.experiment import open_experiment

    claims = _claims(context)
    with open_experiment(context.obj) as experiment:
        _ = experiment.settings  # refused here if they changed, and not after the entry is made
        entries = add_claims(experiment, claims, system_clock)
        print_judgements(judge_entries(experiment, entries), experiment.mode, as_json)


def judge(
    context: typer.Context,
    catalogs: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[CATALOG]...", help="Judge on these files, not the experiment."),
    ] = None,
    name: Name = None,
    source: Source = None,
    latitude: Latitude = None,
    longitude: Longitude = None,
    radius_km: Radius = None,
    box: Box = None,
    polygon: Polygon = None,
    magnitude_min: Least = None,
    magnitude_max: Greatest = None,
    start: Start = None,
    end: End = None,
    file: File = None,
    example: Example = False,
    how: ReadFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Judge claims on catalogue files or on the experiment, and store nothing."""
    from preshock.daemon.claims.in_experiment import ground_of
    from preshock.daemon.claims.on_files import judge_on_files
    from preshock.daemon.claims.printing import print_judgements
    from preshock.daemon.experiment import open_experiment
    from preshock.daemon.folder import SETTINGS_FILE
    from preshock.daemon.studies.local_files import LocalFiles
    from preshock.scoring import judging

    claims = _claims(context, name="The claim")
    if catalogs:
        files = LocalFiles(catalogs, read_options(how))
        return print_judgements([judge_on_files(claim, files) for claim in claims], None, as_json)
    if not (context.obj / SETTINGS_FILE).exists():
        raise InputError("name catalogue files to judge on, or an experiment folder with -C")
    with open_experiment(context.obj) as experiment:
        ground, mode = ground_of(experiment), experiment.mode
    return print_judgements([judging.judge(claim, ground) for claim in claims], mode, as_json)


def list_claims(context: typer.Context, as_json: JsonFlag = False) -> None:
    """The claims in the ledger, and how each stands."""
    from preshock.daemon.claims.in_experiment import judge_ledger
    from preshock.daemon.claims.printing import print_judgements
    from preshock.daemon.experiment import open_experiment

    with open_experiment(context.obj) as experiment:
        print_judgements(judge_ledger(experiment), experiment.mode, as_json)


def template() -> None:
    """Print the example as a file to start from."""
    from preshock.daemon.claims.reading import example_text

    print(example_text(), end="")


def _by_default(context: typer.Context, as_json: JsonFlag = False) -> None:
    if context.invoked_subcommand is None:
        list_claims(context, as_json)
    elif as_json:
        raise InputError(f"put --json after `{context.invoked_subcommand}`")


def register(app: typer.Typer) -> None:
    group = typer.Typer(rich_markup_mode=None)
    group.callback(invoke_without_command=True)(_by_default)
    for command in (add, judge, template):
        group.command()(command)
    group.command("list")(list_claims)
    app.add_typer(group, name="claims", help="Enter a forecast by hand, and have it judged.")
