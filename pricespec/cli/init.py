from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pricespec.cli.options import DEFAULT_SPEC, Overrides, Quiet
from pricespec.cli.streams import terminal
from pricespec.errors import DataError, PricespecError
from pricespec.report.console import say


def command(
    files: Annotated[list[str] | None, Argument(metavar="[FILE]...", help="Data files, or a quoted glob.")] = None,
    demo: Annotated[bool, Option("--demo", help="Start from the simulated market instead.")] = False,
    out: Annotated[Path, Option("--out", "-o", metavar="SPEC", help="Where to write the spec.")] = DEFAULT_SPEC,
    join: Annotated[list[str] | None, Option(metavar="FILE", help="A further file of inputs; repeatable.")] = None,
    overrides: Overrides = None,
    quiet: Quiet = False,
) -> None:
    """Write a working, commented spec for a data file."""
    from pricespec.api.initialising import initialise

    with terminal(quiet=quiet) as screen:
        if demo == bool(files):
            raise PricespecError("give either a data file or `--demo`")
        try:
            screen.warn(initialise(files or (), out, overrides or (), join or ()))
        except DataError as error:
            raise DataError(f"{error}. `init` takes a setting as `--set data.KEY=VALUE`") from None
        named = "" if out == DEFAULT_SPEC else f" {out}"
        say(screen.out, f"Wrote {out}. Read its comments, then run: pricespec eval{named}")
