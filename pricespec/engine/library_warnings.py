"""Keep libraries' warnings off the screen, so that they can be counted instead."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_FOR_DEVELOPERS = (
    DeprecationWarning,
    PendingDeprecationWarning,
    FutureWarning,
    ImportWarning,
    ResourceWarning,
)


class _Collector(logging.Handler):
    def __init__(self, messages: list[str]) -> None:
        super().__init__(logging.WARNING)
        self.messages, self.thread = messages, threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self.thread:
            self.messages.append(_first_line(record.getMessage()))
        elif logging.root.handlers == [self] and logging.lastResort:  # the host's, which we would otherwise swallow
            logging.lastResort.handle(record)


@contextmanager
def captured_warnings() -> Iterator[list[str]]:
    """Collect the first line of each warning and log message of this thread. Those of others are passed on."""
    messages: list[str] = []
    collector, show = _Collector(messages), warnings.showwarning

    def collect(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if threading.get_ident() != collector.thread:
            show(message, category, *place, **more)
        elif not issubclass(category, _FOR_DEVELOPERS):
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
