from typing import Annotated

from typer import Argument, Option

from pricespec.cli.options import Json
from pricespec.cli.streams import terminal
from pricespec.errors import PricespecError, suggest


def command(
    name: Annotated[str | None, Argument(help="Show this model's arguments.", show_default=False)] = None,
    markdown: Annotated[bool, Option("--markdown", help="Print the whole reference as Markdown.")] = False,
    as_json: Json = False,
) -> None:
    """List the models, or describe one."""
    from pricespec.report.reference import model_reference, print_reference, reference_markdown

    with terminal(as_json) as screen:
        known = model_reference()
        entries = [entry for entry in known if name is None or entry["name"].casefold() == name.casefold()]
        if name and not entries:
            raise PricespecError(f"unknown model `{name}`; {suggest(name, [entry['name'] for entry in known])}")
        if markdown:
            print(reference_markdown(entries), end="")
        else:
            screen.show(lambda: {"models": entries}, lambda console: print_reference(console, entries))
