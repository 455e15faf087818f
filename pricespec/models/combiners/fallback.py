from typing import ClassVar

import numpy as np

from pricespec.models.base import Combined, Details, Members, Pointwise
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats

ANSWERED_INSTEAD = "answered in place of"


class Fallback(Pointwise):
    """The first member that has all its inputs and does not fail at an origin; else the first that does not fail.

    This is the only way that one forecast ever stands in for another. The output says which member answered,
    and the quantiles are that member's.
    """

    members: ClassVar = (2, None)
    quotes_names: ClassVar = True
    tolerates_failure: ClassVar = True
    passes_quantiles: ClassVar = True

    def gives_quantiles(self, members: list[bool]) -> bool:
        return all(members)

    def merge(self, forecasts: Floats) -> Floats:
        return forecasts[_first_answer(forecasts)]

    def combine(self, members: Members, view: View) -> Combined:
        without_estimates = np.where(np.array(members.estimated)[:, None], np.nan, members.forecasts)
        index = _first_answer(without_estimates if np.isfinite(without_estimates).any() else members.forecasts)
        name = members.names[index]
        warning = f"`{name}` {ANSWERED_INSTEAD} `{members.names[0]}`" if index else None
        details: Details = {"answered_by": name}
        return Combined(members.forecasts[index], details, warning, members.quantiles[index], answered_by=index)


def _first_answer(forecasts: Floats) -> int:
    return int(np.isfinite(forecasts).any(axis=1).argmax())
