"""For the processes that are pricespec's own, never for a program that imports it."""

import atexit
import gc


def spare_the_collector() -> None:
    """Scanning the libraries' objects for cycles, while they load and again at exit, is a third of a short command."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
