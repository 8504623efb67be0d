"""`run`."""

from typing import Annotated

import typer


def run(
    context: typer.Context,
    once: Annotated[bool, typer.Option("--once", help="Run one cycle, then stop.")] = False,
) -> None:
    """Run the daemon: pull, forecast, score, report and mail."""
    from preshock.daemon.cycle import Cycle
    from preshock.daemon.experiment import open_experiment
    from preshock.daemon.folder import sole_writer

    with open_experiment(context.obj) as experiment, sole_writer(context.obj):
        experiment.require_live()
        health = Cycle(experiment).run()
    raise typer.Exit(1 if health.failures else 0)


def register(app: typer.Typer) -> None:
    app.command()(run)
