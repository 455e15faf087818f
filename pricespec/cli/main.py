"""The `pricespec` program."""

import io
import sys
from typing import Annotated

import typer

from pricespec.cli import (
    cache,
    check,
    diff,
    evaluate,
    explain,
    fetch,
    forecast,
    init,
    inspect,
    models,
    schema,
    select,
    track,
)
from pricespec.startup import take_over_process
from pricespec.version import __version__

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

app.command("init")(init.command)
app.command("fetch")(fetch.command)
app.command("eval")(evaluate.command)
app.command("forecast")(forecast.command)
app.command("track")(track.command)
app.command("check")(check.command)
app.command("explain")(explain.command)
app.command("inspect")(inspect.command)
app.command("select")(select.command)
app.command("diff")(diff.command)
app.add_typer(cache.app, name="cache")
app.command("models")(models.command)
app.command("schema")(schema.command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"pricespec {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Electricity price forecasting as version-controlled text."""


def main() -> None:
    take_over_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console cannot show every name
    app(prog_name="pricespec")
