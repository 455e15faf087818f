from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pricespec.cli.run_flags import RunFlags, with_run_flags
from pricespec.cli.streams import terminal


@with_run_flags
def command(
    flags: RunFlags,
    spec: Annotated[Path, Argument(metavar="SPEC", help="The spec, a YAML file.")],
    runs: Annotated[
        list[Path], Argument(metavar="RUNS...", help="Folders that `forecast --out` wrote, or a folder of them.")
    ],
    no_backtest: Annotated[bool, Option("--no-backtest", help="Do not compare with the backtest.")] = False,
) -> None:
    """Score stored forecasts against the prices that have arrived."""
    from pricespec.api import track
    from pricespec.report.documents import tracking_document
    from pricespec.report.tracking import print_tracking

    with terminal(flags.as_json, flags.quiet) as screen:
        with screen.progress() as progress:
            result = track(spec, runs, flags.data, backtest=not no_backtest, **flags.options(progress))
        screen.warn(result.warnings)
        screen.show(lambda: tracking_document(result), lambda console: print_tracking(console, result))
        if not result.ok:
            screen.fail_with()
