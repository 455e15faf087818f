from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pricespec.cli.options import DEFAULT_SPEC, DataFile, Json, Out, Overrides, Quiet
from pricespec.cli.streams import terminal


def command(
    source: Annotated[Path, Argument(metavar="[SPEC|FILE]", help="A spec, or a bare data file.")] = DEFAULT_SPEC,
    model: Annotated[list[str] | None, Option("--model", "-m", metavar="NAME", help="Test its residuals.")] = None,
    out: Out = None,
    data: DataFile = None,
    overrides: Overrides = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Say how the data was read, and describe the prices."""
    from pricespec.api import inspect
    from pricespec.report.analysis_terminal import print_inspection
    from pricespec.report.documents import inspection_document
    from pricespec.report.files import write_analysis
    from pricespec.report.html.analysis_pages import inspection_page

    with terminal(as_json, quiet) as screen:
        inspection = inspect(source, data, models=model or (), overrides=overrides or ())
        screen.warn(inspection["warnings"])
        document = inspection_document(inspection)
        if out:
            write_analysis("inspect", inspection_page(inspection), document, out)
        screen.show(lambda: document, lambda console: print_inspection(console, inspection))
