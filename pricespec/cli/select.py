from typing import Annotated

from typer import Option

from pricespec.cli.options import DEFAULT_SPEC, DataFile, Json, Overrides, Quiet, SpecPath
from pricespec.cli.streams import terminal


def command(
    spec: SpecPath = DEFAULT_SPEC,
    size: Annotated[int, Option(min=1, metavar="K", help="The size of the best subset of fixed size.")] = 8,
    data: DataFile = None,
    overrides: Overrides = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Rank the variables, on data before the test period."""
    from pricespec.api import select
    from pricespec.report.analysis_terminal import print_selections

    with terminal(as_json, quiet) as screen:
        found = select(spec, data, size=size, overrides=overrides or ())
        warnings = list(dict.fromkeys(warning for selection in found for warning in selection.warnings))
        screen.warn(warnings)
        screen.show(
            lambda: {"selections": [vars(selection) for selection in found], "warnings": warnings},
            lambda console: print_selections(console, found),
        )
