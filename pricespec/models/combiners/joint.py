from typing import ClassVar

from pricespec.models.base import Combined, Combiner, Members
from pricespec.models.view import View


class Joint(Combiner):
    """The first member's forecast, unchanged. The second gives its whole distribution, for blocks, events and paths."""

    members: ClassVar = (2, 2)
    listed: ClassVar = False
    instant: ClassVar = True
    tolerates_failure: ClassVar = True

    def gives_quantiles(self, members: list[bool]) -> bool:
        return members[0]

    def combine(self, members: Members, view: View) -> Combined:
        return Combined(members.forecasts[0], members.details[0], quantiles=members.quantiles[0], answered_by=0)
