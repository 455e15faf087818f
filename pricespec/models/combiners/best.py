from collections.abc import Iterator, Sequence
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator

from pricespec.errors import ShortHistoryError
from pricespec.models.base import CRITERIA, Combined, Combiner, Members, Model, Objection
from pricespec.models.frame import Frame
from pricespec.models.parameters import Length
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats
from pricespec.numerics.losses import mae, rmse

_CRITERIA = {name.lower(): name for name in CRITERIA}
_VALIDATION_DAYS = 28  # by judgement: whole weeks favour no weekday


class Best(Combiner):
    """The member with the least recent out-of-sample error, or the lowest information criterion.

    With members that differ in one argument, this tunes that argument on a rolling validation set.
    """

    by: Annotated[Literal["mae", "rmse", "aic", "aicc", "bic"], BeforeValidator(lambda word: str(word).lower())] = "mae"
    """What to minimise."""
    validation: Length
    """How far back errors are counted. 28 days, or 28 periods of coarser data."""

    members: ClassVar = (2, None)
    quotes_names: ClassVar = True

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {"validation": frame.validation_span(_VALIDATION_DAYS, _VALIDATION_DAYS)}

    def member_objections(self, members: Sequence[Model]) -> Iterator[Objection]:
        if self.by not in _CRITERIA:
            return
        if lacking := [type(member).__name__ for member in members if not member.criteria]:
            yield "by", f"`{lacking[0]}` has no {_CRITERIA[self.by]}; use `by=mae`"
        elif len({(member.criteria, getattr(member, "window", None)) for member in members}) > 1:
            yield (
                "by",
                "these members' criteria cannot be compared, as their likelihoods or windows differ; use `by=mae`",
            )

    def lookback(self) -> int:
        return 0 if self.by in _CRITERIA else self.validation

    def combine(self, members: Members, view: View) -> Combined:
        losses = self._losses(members)
        best = int(losses.argmin())
        criteria = {name: value for name, value in members.details[best].items() if name in CRITERIA}
        details = {"chosen": members.names[best], "losses": losses, "weights": np.eye(len(losses))[best], **criteria}
        return Combined(members.forecasts[best], details, answered_by=best)

    def _losses(self, members: Members) -> Floats:
        if self.by in _CRITERIA:
            return np.array([details.get(_CRITERIA[self.by], np.inf) for details in members.details], float)
        errors = (members.past - members.actual)[:, members.scored()]
        if not errors.size:
            raise ShortHistoryError("too little history: needs a past forecast from every member; start later")
        return mae(errors) if self.by == "mae" else rmse(errors)
