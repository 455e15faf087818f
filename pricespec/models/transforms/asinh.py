from typing import Any

import numpy as np

from pricespec.models.frame import Frame
from pricespec.models.parameters import ALL, Window
from pricespec.models.transforms.transform import Compression, Transform, window_values
from pricespec.models.view import View
from pricespec.numerics.scaling import Scaler


class Asinh(Transform):
    """Tame spikes with asinh((price - median) / MAD). It takes zero and negative prices."""

    window: Window
    """The history that gives the median and the MAD. The backtest's window, if it has one."""

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {"window": frame.span(364, ALL)}

    def mapping(self, view: View) -> Compression:
        scaler = Scaler.robust(window_values(view, self.window))
        return Compression.of(view, lambda x: np.arcsinh(scaler.forward(x)), lambda z: scaler.inverse(np.sinh(z)))
