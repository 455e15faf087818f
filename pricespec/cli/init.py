from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pricespec.cli.options import DEFAULT_SPEC, Overrides, Quiet
from pricespec.cli.streams import terminal
from pricespec.errors import PricespecError
from pricespec.report.console import say


def command(
    files: Annotated[list[str] | None, Argument(metavar="[FILE]...", help="Data files, or a quoted glob.")] = None,
    demo: Annotated[bool, Option("--demo", help="Start from the simulated market instead.")] = False,
    zone: Annotated[
        str | None, Option("--zone", metavar="ZONE", help="Start from a European bidding zone, such as DE-LU.")
    ] = None,
    out: Annotated[Path, Option("--out", "-o", metavar="SPEC", help="Where to write the spec.")] = DEFAULT_SPEC,
    join: Annotated[list[str] | None, Option(metavar="FILE", help="A further file of inputs; repeatable.")] = None,
    overrides: Overrides = None,
    quiet: Quiet = False,
) -> None:
    """Write a working, commented spec for a data file or a bidding zone."""
    from pricespec.api.initialising import initialise, initialise_zone

    with terminal(quiet=quiet) as screen:
        if demo + bool(files) + (zone is not None) != 1:
            raise PricespecError("give either a data file or `--demo`, or a bidding zone as in `--zone DE-LU`")
        named = "" if out == DEFAULT_SPEC else f" {out}"
        if zone is not None:
            if join or overrides:
                raise PricespecError("`--zone` takes neither `--join` nor `--set`; edit the spec that it writes")
            initialise_zone(zone, out)
            say(
                screen.out,
                f"Wrote {out}. With your ENTSO-E token in ENTSOE_API_KEY, run: pricespec forecast{named} --fetch",
            )
            return
        screen.warn(initialise(files or (), out, overrides or (), join or ()))
        say(screen.out, f"Wrote {out}. Read its comments, then run: pricespec eval{named}")
