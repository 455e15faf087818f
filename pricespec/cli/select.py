from typing import Annotated

from typer import Option

from pricespec.cli.options import DEFAULT_SPEC, DataFile, Json, Out, Overrides, Quiet, SpecPath
from pricespec.cli.streams import terminal


def command(
    spec: SpecPath = DEFAULT_SPEC,
    size: Annotated[int, Option(min=1, metavar="K", help="The size of the best subset of fixed size.")] = 8,
    out: Out = None,
    data: DataFile = None,
    overrides: Overrides = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Rank the variables, on data before the test period."""
    from pricespec.api import select
    from pricespec.report.analysis_terminal import print_selections
    from pricespec.report.documents import selection_document
    from pricespec.report.files import write_analysis
    from pricespec.report.html.analysis_pages import selection_page

    with terminal(as_json, quiet) as screen:
        selections = select(spec, data, size=size, overrides=overrides or ())
        document = selection_document(selections)
        screen.warn(document["warnings"])
        if out:
            write_analysis("select", selection_page(selections), document, out)
        screen.show(lambda: document, lambda console: print_selections(console, selections))
