"""What a fetch did, for the terminal and as JSON."""

from dataclasses import asdict
from datetime import datetime

from rich.console import Console

from pricespec.errors import counted
from pricespec.report.console import print_table, say
from pricespec.sources.outcome import Fetched


def fetch_document(result: Fetched) -> dict[str, object]:
    return {"ok": result.ok} | asdict(result) | {"path": str(result.path)}


def fetch_summary(result: Fetched) -> str:
    if result.minutes is None:
        return f"Nothing was fetched, so {result.path} was not written."
    new, revised = (sum(getattr(column, name) for column in result.columns) for name in ("new", "revised"))
    requests = counted(result.requests, "request")
    return (
        f"{result.path}: {counted(new, 'new value')} and {revised:,} revised, from {requests}. "
        f"It has {counted(len(result.columns), 'fetched column')}, in rows of {result.minutes} minutes."
    )


def print_fetch(console: Console, result: Fetched) -> None:
    """Lists only the essential columns; `--json` has the neighbouring zones' too."""
    if result.minutes is not None:
        rows = [
            (column.name, _time(column.start), _time(column.end), f"{column.new:,}", f"{column.revised:,}")
            for column in result.columns
            if column.essential
        ]
        print_table(console, ("column", "from", "until", "new", "revised"), rows, text_columns=3)
    say(console, fetch_summary(result))


def _time(time: datetime | None) -> str:
    return f"{time:%Y-%m-%d %H:%M}" if time else "n/a"
