"""The arithmetic and the functions of variables, on plain arrays. A hole in any operand is a hole in the result."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from pricespec.numerics.arrays import Floats

OF_ONE: dict[str, np.ufunc] = {"log": np.log, "abs": np.abs}
OF_SEVERAL: dict[str, np.ufunc] = {"min": np.minimum, "max": np.maximum, "sum": np.add}
_OPERATORS: dict[str, np.ufunc] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}


def applied(name: str, operands: Sequence[Floats]) -> Floats:
    """A function or an operator, period by period. NaN where it is undefined, as the log of zero is."""
    with np.errstate(all="ignore"):
        result = OF_ONE[name](*operands) if name in OF_ONE else reduce((OF_SEVERAL | _OPERATORS)[name], operands)
    return np.where(np.isfinite(result), result, np.nan)
