from collections.abc import Iterator
from itertools import compress
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from pricespec.models.base import Details, Objection
from pricespec.models.frame import Frame
from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Bools, Floats
from pricespec.numerics.least_squares import LinearFit, least_squares
from pricespec.numerics.subsets import MOST_EXHAUSTIVE, Subsets


class Trained(NamedTuple):
    line: LinearFit
    is_selected: Bools
    """For each column of the sample."""
    names: tuple[str, ...]
    """Of the selected columns."""


class MLR(Regressor):
    """Multiple linear regression by least squares.

    Collinear variables share their effect and constant ones get none. The F-tests behind `select=pvalue` assume
    independent errors. Those of prices are usually autocorrelated, which makes the p-values too small and tends to
    keep too many variables, so compare the choices in a backtest.
    """

    select: Literal["none", "aicc", "bic", "adjr2", "stepwise", "pvalue"] = "none"
    """Choose variables in every training window: exhaustively by a criterion, stepwise, or backwards by p-value,
    which assumes independent errors."""
    size: Annotated[int, Field(ge=1)] | None = None
    """With an exhaustive criterion, keep exactly this many variables."""

    window_days: ClassVar = 182

    def objections(self, frame: Frame) -> Iterator[Objection]:
        yield from super().objections(frame)
        exhaustive = self.select in {"aicc", "bic", "adjr2"}
        if exhaustive and len(self.vars) > MOST_EXHAUSTIVE:
            yield "select", f"an exhaustive search takes at most {MOST_EXHAUSTIVE} variables; use `select=stepwise`"
        if self.size and not (exhaustive and self.size <= len(self.vars)):
            yield "size", f"`size` goes with `select=aicc`, `bic` or `adjr2`, and is at most {len(self.vars)} here"

    def train(self, sample: Sample) -> Trained:
        is_selected = self._selected(sample)[sample.owners]
        line = least_squares(sample.inputs[:, is_selected], sample.target)
        return Trained(line, is_selected, tuple(compress(sample.names, is_selected)))

    def apply(self, trained: Trained, sample: Sample) -> Floats:
        return trained.line(sample.inputs[:, trained.is_selected])

    def summarise(self, trained: Trained) -> Details:
        slopes = dict(zip(trained.names, trained.line.slopes.tolist(), strict=True))
        return {"intercept": trained.line.intercept, **slopes}

    def _selected(self, sample: Sample) -> Bools:
        """A flag for each variable."""
        if self.select == "none":
            return np.ones(len(self.vars), bool)
        subsets = Subsets.of(sample.inputs, sample.target, sample.owners)
        if self.select == "pvalue":
            return subsets.backward()
        return subsets.stepwise() if self.select == "stepwise" else subsets.best(self.select, self.size)
