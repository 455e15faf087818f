from collections.abc import Sequence

from pricespec.language.tree import Tree
from pricespec.models.composites.composite import Composite, Part, Wiring
from pricespec.models.frame import Frame
from pricespec.models.parameters import ALL, Once, Refit, Window


class Auto(Composite):
    """The most accurate blend we know for the data's resolution and the horizon, with nothing to tune.

    It stands for an ordinary expression, which `pricespec explain` prints for you to copy and edit. It uses the
    declared columns, if there are any, and whatever history there is; 60 days is enough.
    """

    window: Window = ALL
    """The most history that any part may train on. Overrides the backtest's."""
    refit: Refit | None = None
    """How often the parts are estimated again, or `never`. Overrides the backtest's; else every origin."""

    def expand(self, members: Sequence[Tree], wiring: Wiring[Part]) -> Part:
        return wiring.standing_for(self._recipe(wiring.frame))

    def _recipe(self, frame: Frame) -> str:
        grid = frame.grid

        def part(name: str, days: int, *arguments: str, refit: int | None = None) -> str:
            window = f"window={grid.duration(min(self.window, days * grid.day))}"
            every = self.refit or refit
            if isinstance(every, Once):
                return f"{name}({', '.join([*arguments, window, 'refit=never'])})"
            return f"{name}({', '.join([*arguments, window, *([f'refit={grid.duration(every)}'] if every else [])])})"

        if grid.week == 1:
            parts = [
                f"Naive(lag={grid.duration(1)})",
                part("JumpDiffusion", 520),
                part("ARIMA", 520),
                part("Ridge", 520),
            ]
            return f"Median[{', '.join(parts)}]"
        if frame.beat < grid.day:
            ridge, trees = part("Ridge", 182, refit=grid.day), part("GBM", 364, refit=grid.week)
            return f"Asinh[0.5*{ridge} + 0.5*{trees}](window={grid.duration(min(self.window, 364 * grid.day))})"
        if frame.steps > 2 * grid.day:  # each further day needs its own models, so only the quick ones are used
            return f"0.8*{part('GP', 1456)} + 0.2*{part('LEAR', 364)}"
        process = part("GP", 1456, *(["parts=3", "stretch=0.6"] if grid.is_intraday else []))
        return f"0.3*{process} + 0.35*{part('DayGBM', 1456)} + 0.25*{part('DayNN', 1456)} + 0.1*{part('LEAR', 364)}"
