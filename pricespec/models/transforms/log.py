from typing import Any, ClassVar

import numpy as np

from pricespec.errors import ModelError
from pricespec.models.frame import Frame
from pricespec.models.parameters import ALL, Window
from pricespec.models.transforms.transform import Compression, Transform, window_values
from pricespec.models.view import View


class Log(Transform):
    """Model log(price + offset). Turned back, the forecast is a median rather than a mean."""

    offset: float = 0.0
    """Added first, to lift every price above zero."""
    window: Window
    """The history that must be positive; before it, other prices count as missing. The backtest's, if it has one."""

    example: ClassVar = "Log[MLR](offset=100)"

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {"window": ALL}

    def mapping(self, view: View) -> Compression:
        lowest = window_values(view, self.window).min()
        if lowest + self.offset <= 0:
            raise ModelError(
                f"logs need positive values, and the window has {lowest:g}; raise `offset`, or use `Asinh`"
            )
        return Compression.of(
            view,
            lambda x: np.log(np.where(x + self.offset > 0, x + self.offset, np.nan)),
            lambda z: np.exp(z) - self.offset,
        )
