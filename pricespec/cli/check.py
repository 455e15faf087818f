from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pricespec.cli.options import DEFAULT_SPEC, DataFile, Json, Overrides, Quiet
from pricespec.cli.streams import terminal
from pricespec.errors import Problem, SpecError
from pricespec.report.console import say


def command(
    specs: Annotated[list[Path] | None, Argument(metavar="[SPEC]...", help="The specs; spec.yaml by default.")] = None,
    no_data: Annotated[bool, Option("--no-data", help="Check only what can be checked without the data.")] = False,
    data: DataFile = None,
    overrides: Overrides = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Validate specs without fitting anything."""
    from pricespec.api import check

    problems: list[Problem] = []
    warnings: list[str] = []
    with terminal(as_json, quiet) as screen:
        for spec in specs or [DEFAULT_SPEC]:
            try:
                of_spec = check(spec, data, overrides=overrides or (), read_data=not no_data)
            except SpecError as error:
                problems += error.problems
                continue
            warnings += of_spec
            screen.warn(of_spec)
            if not (quiet or as_json):
                say(screen.out, f"{spec}: ok")
        if problems:
            raise SpecError(*problems)
        screen.show(lambda: {"errors": [], "warnings": warnings})
