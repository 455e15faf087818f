"""For the processes that are pricespec's own, never for a program that imports it."""

import atexit
import gc
import os
import threading
import warnings

OWN_PROCESS = threading.Event()
"""Set in the command line's process and in workers, where no host can be disturbed."""

ONE_BLAS_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def take_over_process() -> None:
    """Scanning the libraries' objects for cycles, while they load and again at exit, is a third of a short command."""
    OWN_PROCESS.set()
    os.environ.update(ONE_BLAS_THREAD)
    # joblib replaces a worker that has been idle or has grown, and no work is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs")
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
