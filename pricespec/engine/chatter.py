"""Keep libraries' warnings off the screen, so that they can be counted instead."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_FOR_DEVELOPERS = (
    DeprecationWarning,
    PendingDeprecationWarning,
    FutureWarning,
    ImportWarning,
    ResourceWarning,
)


class _Collector(logging.Handler):
    def __init__(self, heard: list[str]) -> None:
        super().__init__(logging.WARNING)
        self.heard = heard

    def emit(self, record: logging.LogRecord) -> None:
        self.heard.append(_first_line(record.getMessage()))


@contextmanager
def overheard() -> Iterator[list[str]]:
    """Collect the first line of each warning and log message. The list is complete once the block ends."""
    heard: list[str] = []
    collector = _Collector(heard)
    logging.root.addHandler(collector)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield heard
        heard += [_first_line(str(item.message)) for item in caught if not issubclass(item.category, _FOR_DEVELOPERS)]
    finally:
        logging.root.removeHandler(collector)


def _first_line(text: str) -> str:
    return text.strip().partition("\n")[0]
