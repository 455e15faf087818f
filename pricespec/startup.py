"""Process-wide settings for the command line and its workers. A program that imports pricespec keeps its own."""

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

_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000  # chosen by judgement


def take_over_process() -> None:
    """Use one BLAS thread, and collect garbage rarely."""
    OWN_PROCESS.set()
    os.environ.update(ONE_BLAS_THREAD)
    # joblib replaces a worker that has been idle or has grown, and no work is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs")
    # Scanning the libraries' objects for cycles, while they load and again at exit, is a third of a short command.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
