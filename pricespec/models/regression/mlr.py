from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from pricespec.models.base import Details, Objection
from pricespec.models.frame import Frame
from pricespec.models.regression.regressor import Regressor
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Bools, Floats
from pricespec.numerics.least_squares import LinearFit, least_squares
from pricespec.numerics.subsets import MOST_EXHAUSTIVE, Subsets

Trained = tuple[LinearFit, Bools, tuple[str, ...]]


class MLR(Regressor):
    """Multiple linear regression by least squares.

    Collinear variables share their effect and constant ones get none.
    """

    select: Literal["none", "aicc", "bic", "adjr2", "stepwise", "pvalue"] = "none"
    """Choose variables in every training window: exhaustively by a criterion, stepwise, or backwards by p-value."""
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
        columns = self._selected(sample)[sample.owners]
        return least_squares(sample.inputs[:, columns], sample.target), columns, sample.names

    def apply(self, trained: Trained, sample: Sample) -> Floats:
        return trained[0](sample.inputs[:, trained[1]])

    def summarise(self, trained: Trained) -> Details:
        fit, columns, names = trained
        kept = [name for name, is_kept in zip(names, columns, strict=True) if is_kept]
        return {"intercept": fit.intercept, **dict(zip(kept, fit.slopes.tolist(), strict=True))}

    def _selected(self, sample: Sample) -> Bools:
        if self.select == "none":
            return np.ones(len(self.vars), bool)
        subsets = Subsets.of(sample.inputs, sample.target, sample.owners)
        if self.select == "pvalue":
            return subsets.backward()
        return subsets.stepwise() if self.select == "stepwise" else subsets.best(self.select, self.size)
