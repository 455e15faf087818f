from collections.abc import Sequence
from dataclasses import dataclass

from pricespec.language.tree import Tree
from pricespec.models.composites.composite import Builder, Composite, Part
from pricespec.models.frame import Frame
from pricespec.models.parameters import ALL, Once, Refit, Window

Weights = dict[str, float]
"""The weight of each part of a blend, in the order in which they are written."""

# A day ahead; docs/benchmarks.md has the method. These two were chosen before the open benchmark's test period.
_NOTHING_KNOWN: Weights = {"GP": 0.3, "DayGBM": 0.35, "DayNN": 0.25, "LEAR": 0.1}
_FEW_COLUMNS: Weights = {"GP": 0.25, "DayGBM": 0.25, "DayNN": 0.25, "SupplyCurve": 0.2, "LEAR": 0.05}
# These two were chosen on ten European zones in 2023. The more series there are, the more a supply curve is worth.
_ONE_ZONE: Weights = {"SupplyCurve": 0.45, "DayGBM": 0.25, "GP": 0.2, "DayNN": 0.1}
_MANY_ZONES: Weights = {"SupplyCurve": 0.7, "DayGBM": 0.15, "GP": 0.08, "DayNN": 0.07}
_MOST_FEW_COLUMNS = 2  # as many as the open benchmark's markets have
_MOST_ONE_ZONE_COLUMNS = 8  # set by judgement, between one zone's forecasts and those of many
# Settings that differ from the parts' defaults, also fixed before the test period.
_INTRADAY_GP = ("parts=3", "stretch=0.6")
_LIGHT_CURVE = "trees=200"
_LIGHT_CURVE_REFIT_WEEKS = 8

# Other horizons: chosen on data before the test periods, which docs/horizons.md lists.
_MONTHS_NEAR: Weights = {"Anchored": 0.5, "median": 0.5}
_MONTHS_FAR: Weights = {"Anchored": 0.85, "year before": 0.15}
_MONTHS_FAR_SHRINK = "shrink=10"
_WEEKS: Weights = {"Anchored": 0.7, "last price": 0.3}
_HOURS: Weights = {"Anchored": 0.7, "level": 0.3}
_HOURS_LEVEL: Weights = {"Ridge": 0.5, "GBM": 0.5}
_SEVERAL_DAYS: Weights = {"GP": 0.8, "LEAR": 0.2}  # each further day needs its own models, so only the quick ones
_PERSISTENT_MINUTES = 120  # this near, models of the price's level add nothing to one of its change
_MOST_SHORT_HOURS = 6
_MOST_DAY_AHEAD_DAYS = 2

# Windows, in days; periods of coarser data. Four years is the open benchmark's longest, and the rest are by judgement.
_HALF_YEAR = 182
_YEAR = 364
_FOUR_YEARS = 1456
_MONTHS_WINDOW = 520
_WEEKS_WINDOW = 1040


class Auto(Composite):
    """The most accurate blend we know for the data's resolution and the horizon, with nothing to tune.

    It stands for an ordinary expression, which `pricespec explain` prints for you to copy and edit. It uses the
    declared columns, if there are any, and whatever history there is; 60 days is enough.
    """

    window: Window = ALL
    """The most history that any part may train on. Overrides the backtest's."""
    refit: Refit | None = None
    """How often the parts are estimated again, or `never`. Overrides the backtest's; else every origin."""

    def expand(self, members: Sequence[Tree], builder: Builder[Part]) -> Part:
        return builder.standing_for(_Recipes(builder.frame, self.window, self.refit).for_task())


@dataclass(frozen=True)
class _Recipes:
    """Writes the expression for a task, within the user's `window` and `refit`."""

    frame: Frame
    window: int
    refit: Refit | None

    def for_task(self) -> str:
        frame = self.frame
        grid = frame.grid
        if grid.months and grid.season > 1:
            return self._months()
        if grid.week == 1:
            return _blend(_WEEKS, {"Anchored": self._part("Anchored", _WEEKS_WINDOW), "last price": self._naive(1)})
        if frame.delivery_spacing < grid.day or frame.steps * grid.minutes <= 60 * _MOST_SHORT_HOURS:
            return self._hours()
        if frame.steps > _MOST_DAY_AHEAD_DAYS * grid.day:
            return _blend(_SEVERAL_DAYS, {"GP": self._part("GP", _FOUR_YEARS), "LEAR": self._part("LEAR", _YEAR)})
        return self._day_ahead()

    def _months(self) -> str:
        """The price a year before is a rival to the last price, the more so further ahead."""
        year = self.frame.grid.season
        year_before = f"Fallback[{self._naive(year)}, {self._naive(1)}]"
        if self.frame.steps <= year / 2:
            anchored = self._part("Anchored", _MONTHS_WINDOW)
            median = f"Median[{anchored}, {self._naive(1)}, {year_before}]"
            return _blend(_MONTHS_NEAR, {"Anchored": anchored, "median": median})
        anchored = self._part("Anchored", _MONTHS_WINDOW, _MONTHS_FAR_SHRINK)
        return _blend(_MONTHS_FAR, {"Anchored": anchored, "year before": year_before})

    def _hours(self) -> str:
        grid = self.frame.grid
        anchored = self._part("Anchored", _HALF_YEAR, refit=grid.day)
        if not self.frame.roles.known or self.frame.steps * grid.minutes <= _PERSISTENT_MINUTES:
            return anchored
        regressions = {
            "Ridge": self._part("Ridge", _HALF_YEAR, refit=grid.day),
            "GBM": self._part("GBM", _YEAR, refit=grid.week),
        }
        level = f"Asinh[{_blend(_HOURS_LEVEL, regressions)}]({self._window(_YEAR)})"
        return _blend(_HOURS, {"Anchored": anchored, "level": level})

    def _day_ahead(self) -> str:
        grid = self.frame.grid
        roles = self.frame.roles
        parts = {
            "GP": self._part("GP", _FOUR_YEARS, *(_INTRADAY_GP if grid.is_intraday else ())),
            "DayGBM": self._part("DayGBM", _FOUR_YEARS),
            "DayNN": self._part("DayNN", _FOUR_YEARS),
            "LEAR": self._part("LEAR", _YEAR),
        }
        if not (grid.is_intraday and roles.known):  # a supply curve needs tomorrow's fundamentals, hour by hour
            return _blend(_NOTHING_KNOWN, parts)
        columns = len(roles.known) + len(roles.observed)
        if columns <= _MOST_FEW_COLUMNS:
            refit = _LIGHT_CURVE_REFIT_WEEKS * grid.week
            parts["SupplyCurve"] = self._part("SupplyCurve", _FOUR_YEARS, _LIGHT_CURVE, refit=refit)
            return _blend(_FEW_COLUMNS, parts)
        parts["SupplyCurve"] = self._part("SupplyCurve", _FOUR_YEARS)
        return _blend(_ONE_ZONE if columns <= _MOST_ONE_ZONE_COLUMNS else _MANY_ZONES, parts)

    def _part(self, name: str, days: int, *settings: str, refit: int | None = None) -> str:
        arguments = [*settings, self._window(days)]
        every = self.refit or refit
        if every:
            arguments.append("refit=never" if isinstance(every, Once) else f"refit={self.frame.grid.duration(every)}")
        return f"{name}({', '.join(arguments)})"

    def _window(self, days: int) -> str:
        grid = self.frame.grid
        return f"window={grid.duration(min(self.window, days * grid.day))}"

    def _naive(self, lag: int) -> str:
        return f"Naive(lag={self.frame.grid.duration(lag)})"


def _blend(weights: Weights, parts: dict[str, str]) -> str:
    return " + ".join(f"{weight}*{parts[name]}" for name, weight in weights.items())
