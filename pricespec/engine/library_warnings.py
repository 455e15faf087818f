"""Capture the warnings and log messages of libraries, so that they are reported under a model's name, not printed."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# These are meant for developers, and say nothing about a forecast.
_IGNORED_CATEGORIES = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ImportWarning, ResourceWarning)


class _LogCollector(logging.Handler):
    """Collects the log messages of the thread that made it."""

    def __init__(self, messages: list[str]) -> None:
        super().__init__(logging.WARNING)
        self.messages = messages
        self.thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self.thread:
            self.messages.append(_first_line(record.getMessage()))
        elif logging.root.handlers == [self] and logging.lastResort:
            # Adding this handler turned off Python's default one, which another thread's message still deserves.
            logging.lastResort.handle(record)


@contextmanager
def captured_warnings() -> Iterator[list[str]]:
    """Collect the first line of each warning and log message of this thread. Those of other threads pass."""
    messages: list[str] = []
    collector = _LogCollector(messages)
    show_as_usual = warnings.showwarning

    def collect(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if threading.get_ident() != collector.thread:
            show_as_usual(message, category, *place, **more)
        elif not issubclass(category, _IGNORED_CATEGORIES):
            messages.append(_first_line(str(message)))

    logging.root.addHandler(collector)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always")
            warnings.showwarning = collect
            yield messages
    finally:
        logging.root.removeHandler(collector)


def _first_line(text: str) -> str:
    return text.strip().partition("\n")[0]
