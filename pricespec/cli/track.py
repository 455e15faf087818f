from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pricespec.cli.options import DataFile, Jobs, Json, Models, NoCache, Overrides, Quiet, SchedulerAddress
from pricespec.cli.streams import terminal


def command(
    spec: Annotated[Path, Argument(metavar="SPEC", help="The spec, a YAML file.")],
    runs: Annotated[
        list[Path], Argument(metavar="RUNS...", help="Folders that `forecast --out` wrote, or a folder of them.")
    ],
    no_backtest: Annotated[bool, Option("--no-backtest", help="Do not compare with the backtest.")] = False,
    model: Models = None,
    data: DataFile = None,
    overrides: Overrides = None,
    jobs: Jobs = None,
    no_cache: NoCache = False,
    scheduler: SchedulerAddress = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Score stored forecasts against the prices that have arrived."""
    from pricespec.api import track
    from pricespec.report.tracking import print_tracking, tracking_document

    with terminal(as_json, quiet) as screen:
        with screen.progress() as progress:
            result = track(
                spec,
                runs,
                data,
                backtest=not no_backtest,
                models=model or (),
                overrides=overrides or (),
                jobs=jobs,
                cache=not no_cache,
                scheduler=scheduler,
                progress=progress,
            )
        screen.warn(result.warnings)
        screen.show(lambda: tracking_document(result), lambda console: print_tracking(console, result))
        if not result.ok:
            screen.fail_with(())
