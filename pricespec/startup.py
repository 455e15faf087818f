"""For the processes that are pricespec's own, never for a program that imports it."""

import atexit
import gc
import threading

OWN_PROCESS = threading.Event()
"""Set in the command line's process and in workers, where no host can be disturbed."""


def take_over_process() -> None:
    """Scanning the libraries' objects for cycles, while they load and again at exit, is a third of a short command."""
    OWN_PROCESS.set()
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
