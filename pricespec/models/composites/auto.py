from collections.abc import Sequence

from pricespec.language.tree import Tree
from pricespec.models.composites.composite import Composite, Part, Wiring
from pricespec.models.frame import Frame
from pricespec.models.parameters import ALL, Once, Refit, Window

_FEW_COLUMNS, _ONE_ZONES_COLUMNS = 2, 8
_PERSISTENT_MINUTES = 120  # this near, models of the price's level add nothing to one of its change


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

        last = f"Naive(lag={grid.duration(1)})"
        if grid.months and grid.season > 1:  # the year before is a rival to the last price, the more so further ahead
            year = f"Fallback[Naive(lag={grid.duration(grid.season)}), {last}]"
            if 2 * frame.steps <= grid.season:
                return f"0.5*{part('Anchored', 520)} + 0.5*Median[{part('Anchored', 520)}, {last}, {year}]"
            return f"0.85*{part('Anchored', 520, 'shrink=10')} + 0.15*{year}"
        if grid.week == 1:
            return f"0.7*{part('Anchored', 1040)} + 0.3*{last}"
        if frame.delivery_spacing < grid.day or 4 * frame.steps <= grid.day:
            anchored = part("Anchored", 182, refit=grid.day)
            if not frame.roles.known or frame.steps * grid.minutes <= _PERSISTENT_MINUTES:
                return anchored
            ridge, trees = part("Ridge", 182, refit=grid.day), part("GBM", 364, refit=grid.week)
            scale = f"window={grid.duration(min(self.window, 364 * grid.day))}"
            return f"0.7*{anchored} + 0.3*Asinh[0.5*{ridge} + 0.5*{trees}]({scale})"
        if frame.steps > 2 * grid.day:  # each further day needs its own models, so only the quick ones are used
            return f"0.8*{part('GP', 1456)} + 0.2*{part('LEAR', 364)}"
        trees, networks, lasso = part("DayGBM", 1456), part("DayNN", 1456), part("LEAR", 364)
        process = part("GP", 1456, *(["parts=3", "stretch=0.6"] if grid.is_intraday else []))
        if not (grid.is_intraday and frame.roles.known):  # a supply curve needs tomorrow's fundamentals, hour by hour
            return f"0.3*{process} + 0.35*{trees} + 0.25*{networks} + 0.1*{lasso}"
        columns = len(frame.roles.known) + len(frame.roles.observed)
        if columns <= _FEW_COLUMNS:
            curve = part("SupplyCurve", 1456, "trees=200", refit=8 * grid.week)
            return f"0.25*{process} + 0.25*{trees} + 0.25*{networks} + 0.2*{curve} + 0.05*{lasso}"
        # The more series there are, the better their index, and the more a curve over it is worth.
        weights = (0.45, 0.25, 0.2, 0.1) if columns <= _ONE_ZONES_COLUMNS else (0.7, 0.15, 0.08, 0.07)
        parts = part("SupplyCurve", 1456), trees, process, networks
        return " + ".join(f"{weight}*{each}" for weight, each in zip(weights, parts, strict=True))
