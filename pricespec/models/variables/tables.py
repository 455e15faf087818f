"""Variables computed from plain arrays, outside any forecast."""

from collections.abc import Mapping

import numpy as np

from pricespec.models.frame import Frame
from pricespec.models.variables.kinds import Variable
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats


def values_from(variable: Variable, columns: Mapping[str, Floats], frame: Frame, start: int) -> Floats:
    """One value for each row of the columns, which begin at position `start`. Publication is the caller's concern."""
    stop = start + max(map(len, columns.values()))
    return variable.values(View(frame, stop, start, np.full(stop - start, np.nan), columns), start, stop)
