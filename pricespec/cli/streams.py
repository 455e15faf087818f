"""One command's use of the terminal: results on stdout; progress, warnings and errors on stderr."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import typer
from rich.console import Console

from pricespec.errors import PricespecError, Problem, SpecError
from pricespec.report.console import make_console, say

if TYPE_CHECKING:
    import pandas as pd

# Exit codes.
FAILED = 1
BAD_INPUT = 2

_MOST_WARNINGS = 40
_PACE_SECONDS = 300  # the time left is estimated from the pace over so long


@dataclass
class Terminal:
    as_json: bool
    quiet: bool
    out: Console = field(default_factory=make_console)
    err: Console = field(default_factory=lambda: make_console(stderr=True))

    def warn(self, warnings: Iterable[str]) -> None:
        every = [] if self.quiet else list(warnings)
        for warning in every[:_MOST_WARNINGS]:
            say(self.err, f"warning: {warning}", "yellow")
        if len(every) > _MOST_WARNINGS:
            say(self.err, f"and {len(every) - _MOST_WARNINGS:,} more warnings; `--json` lists them all", "yellow")

    def show(self, document: Callable[[], object], draw: Callable[[Console], None] | None = None) -> None:
        """Print the JSON document or draw the tables, whichever was asked for. The other is never made."""
        if self.as_json:
            from pricespec.report.documents import to_json

            print(to_json(document()))
        elif draw:
            draw(self.out)

    def fail_with(self, failures: Iterable[str] = ()) -> None:
        """Exit with code 1. The failures were among the warnings, so they are printed only if `--quiet` hid those."""
        for failure in failures if self.quiet else ():
            say(self.err, f"error: {failure}", "red")
        raise typer.Exit(FAILED)

    @contextmanager
    def progress(self, unit: str = "fits") -> Iterator[Callable[[int, int], None]]:
        from rich import progress

        columns = (
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            f"{unit},",
            progress.TimeRemainingColumn(),
            "left",
        )
        hidden = self.quiet or not self.err.is_terminal
        bar = progress.Progress(
            *columns, console=self.err, transient=True, disable=hidden, speed_estimate_period=_PACE_SECONDS
        )
        task = bar.add_task("", total=None)
        bar.start()
        try:
            yield lambda done, total: bar.update(task, completed=done, total=total)
        finally:
            if not hidden:
                bar.stop()


@contextmanager
def terminal(as_json: bool = False, quiet: bool = False) -> Iterator[Terminal]:
    """Turn a user's mistake into a message and exit code 2."""
    screen = Terminal(as_json, quiet)
    try:
        yield screen
    except PricespecError as error:
        problems = error.problems if isinstance(error, SpecError) else (Problem(str(error)),)
        for problem in problems:
            say(screen.err, problem if problem.place else f"error: {problem}")
        screen.show(lambda: {"errors": [_problem_document(problem) for problem in problems]})
        raise typer.Exit(BAD_INPUT) from None


def first_errors(failures: "pd.DataFrame") -> list[str]:
    """One for each model that failed."""
    return list(failures.drop_duplicates("model")["error"])


def _problem_document(problem: Problem) -> dict[str, object]:
    return {"message": problem.message} | {
        name: getattr(problem.place, name, None) for name in ("file", "line", "column")
    }
