from contextlib import closing

import typer

from pricespec.cli.options import Json
from pricespec.cli.streams import terminal
from pricespec.errors import counted
from pricespec.report.console import say

app = typer.Typer(no_args_is_help=True, help="Look at, or clear, the stored forecasts.")


@app.command()
def info(as_json: Json = False) -> None:
    """Show where the cache is and how full."""
    from pricespec.engine.cache import Cache

    with terminal(as_json) as screen, closing(Cache()) as cache:
        usage = cache.info()
        sizes = f"{usage['bytes'] / 1024**2:,.1f} MB of at most {cache.cap / 1024**2:,.0f} MB"
        counts = f"{usage['entries']:,} entries, {counted(usage['fits'], 'fitted model')}"
        screen.show(lambda: usage, lambda console: say(console, f"{cache.path}\n{counts}, {sizes}"))


@app.command()
def clear() -> None:
    """Remove every stored forecast and fitted model."""
    from pricespec.engine.cache import cache_file, clear_cache

    with terminal() as screen:
        clear_cache()
        say(screen.out, f"Cleared {cache_file()}")
