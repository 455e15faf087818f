"""One command's use of the terminal: results on stdout; progress, warnings and errors on stderr."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import typer
from rich.console import Console

from pricespec.errors import PricespecError, Problem, SpecError
from pricespec.report.console import make_console, say

FAILED, BAD_INPUT = 1, 2
_MOST_WARNINGS = 40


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

    def show(self, document: Callable[[], Any], draw: Callable[[Console], None]) -> None:
        if self.as_json:
            from pricespec.report.documents import to_json

            print(to_json(document()))
        else:
            draw(self.out)

    def fail_with(self, failures: Iterable[str]) -> None:
        """Failures are errors, so `--quiet`, which hides them as warnings, must not lose them."""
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
        bar = progress.Progress(*columns, console=self.err, transient=True, disable=hidden, speed_estimate_period=300)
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
    opened = Terminal(as_json, quiet)
    try:
        yield opened
    except PricespecError as error:
        problems = error.problems if isinstance(error, SpecError) else (Problem(str(error)),)
        for problem in problems:
            say(opened.err, problem if problem.place else f"error: {problem}")
        opened.show(lambda: {"errors": [_problem_document(problem) for problem in problems]}, lambda console: None)
        raise typer.Exit(BAD_INPUT) from None


def _problem_document(problem: Problem) -> dict[str, Any]:
    return {"message": problem.message} | {
        name: getattr(problem.place, name, None) for name in ("file", "line", "column")
    }
