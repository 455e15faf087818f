import time
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from pricespec.cli.options import DEFAULT_SPEC, Json, Overrides, Quiet, SpecPath
from pricespec.cli.streams import Terminal, terminal
from pricespec.report.console import say

if TYPE_CHECKING:
    from pricespec.sources.outcome import Fetched

_SECONDS_BETWEEN_LINES = 15


def command(
    spec: SpecPath = DEFAULT_SPEC, overrides: Overrides = None, as_json: Json = False, quiet: Quiet = False
) -> None:
    """Bring the spec's data file up to date from its source."""
    from pricespec.report.fetched import fetch_document, print_fetch

    with terminal(as_json, quiet) as screen:
        result = fetch_on(screen, spec, overrides or ())
        screen.show(lambda: fetch_document(result), lambda console: print_fetch(console, result))
        if not result.ok:
            screen.fail_with()


def fetch_on(screen: Terminal, spec: Path, overrides: Iterable[str]) -> "Fetched":
    """Fetch, with progress and failures on stderr. `--quiet` hides no failure, not even a neighbour's."""
    from pricespec.api import fetch

    next_line = 0.0

    def notify(text: str) -> None:
        if not screen.quiet:
            say(screen.err, text)

    with screen.progress("requests") as bar:

        def progress(done: int, total: int) -> None:
            nonlocal next_line
            bar(done, total)
            if not screen.err.is_terminal and time.monotonic() >= next_line:  # a log has no bar
                notify(f"fetching: {done:,} of {total:,} requests done")
                next_line = time.monotonic() + _SECONDS_BETWEEN_LINES

        result = fetch(spec, overrides=overrides, progress=progress, notify=notify)
    screen.warn(result.warnings)
    for failure in result.failures:
        label, style = ("error", "red") if failure.essential else ("warning", "yellow")
        say(screen.err, f"{label}: {failure.message}", style)
    return result
