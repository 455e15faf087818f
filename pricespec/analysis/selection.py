"""Rank the variables by the methods of Bissing et al. (2019) and Reston Filho et al. (2014)."""

from dataclasses import dataclass
from typing import TypedDict, get_args

import numpy as np
import pandas as pd

from pricespec.analysis.relevance import robust_p_values
from pricespec.errors import DataError
from pricespec.models.variables.sample import Sample
from pricespec.numerics.arrays import Bools
from pricespec.numerics.least_squares import least_squares
from pricespec.numerics.subsets import MOST_EXHAUSTIVE, Criterion, Subsets, subset_number

CRITERIA: tuple[Criterion, ...] = get_args(Criterion)
ASSUMPTIONS = (
    "F, its p-value, the votes and the criteria assume independent errors, as the papers do. Price errors persist, "
    "so these often take a useless variable for a significant one. robust_p allows for persistence; "
    "it is n/a where the days are too few for a variable's columns."
)

_SPARE_ROWS = 5  # beyond one for each input, so that AICc and the F-tests are defined; by judgement


class FTest(TypedDict):
    F: float
    p_value: float


@dataclass(frozen=True)
class Selection:
    """The ranking of one series' variables."""

    series: str
    period: tuple[str, str]
    rows: int
    methods: pd.DataFrame
    """What each method keeps, with that subset's number and criteria."""
    votes: pd.DataFrame
    """For each variable: the methods' votes, their total, its F-test, its leave-one-out importance,
    and `robust_p`, the one p-value here that does not assume independent errors."""
    by_size: pd.DataFrame
    """The best value of each criterion among the subsets of each size."""
    anova: FTest
    """The F-test of all the variables together, which assumes independent errors."""
    vars: str
    """The subset with the lowest AICc, ready to paste."""
    coefficients: dict[str, float]
    """The least-squares fit on that subset."""
    warnings: list[str]


def select_variables(sample: Sample, names: list[str], size: int, series: str, period: tuple[str, str]) -> Selection:
    if len(sample) < len(sample.names) + _SPARE_ROWS:
        raise DataError(
            f"{series} has {len(sample)} complete rows before the test period, too few for {len(sample.names)} "
            "inputs; widen `backtest.window`, start the test later, or drop variables with long gaps"
        )
    subsets = Subsets.of(sample.inputs, sample.target, sample.owners)
    warnings = []
    choices = {"pvalue": subsets.backward(), "stepwise": subsets.stepwise()}
    if len(names) <= MOST_EXHAUSTIVE:
        choices["subset"] = subsets.best("adjr2", min(size, len(names)))
        choices |= {criterion: subsets.best(criterion) for criterion in CRITERIA}
    else:
        warnings.append(f"the exhaustive searches take at most {MOST_EXHAUSTIVE} variables, so they were left out")
    chosen = choices.get("aicc", choices["stepwise"])
    columns = chosen[sample.owners]
    fit = least_squares(sample.inputs[:, columns], sample.target)
    everything = np.ones(len(names), bool)
    statistic, p_value = subsets.f_test(everything, everything)
    return Selection(
        series=series,
        period=period,
        rows=len(sample),
        methods=pd.DataFrame([_method(subsets, method, flags) for method, flags in choices.items()]),
        votes=_votes(subsets, choices, names).assign(robust_p=robust_p_values(sample)),
        by_size=_by_size(subsets) if "subset" in choices else pd.DataFrame(),
        anova=FTest(F=statistic, p_value=p_value),
        vars=vars_argument(chosen),
        coefficients={"intercept": fit.intercept}
        | dict(zip(np.array(sample.names)[columns].tolist(), fit.slopes.tolist(), strict=True)),
        warnings=warnings,
    )


def vars_argument(chosen: Bools) -> str:
    """The shorter of the two ways to write a subset."""
    if chosen.all() or not chosen.any():
        return "vars=all" if chosen.all() else "vars=none"
    numbers = np.arange(1, len(chosen) + 1)
    return "vars=" + ",".join(map(str, -numbers[~chosen] if 2 * chosen.sum() > len(chosen) else numbers[chosen]))


def _method(subsets: Subsets, method: str, chosen: Bools) -> dict[str, object]:
    squares = subsets.fit(chosen)[0]
    columns = int(subsets.widths[chosen].sum())
    criteria = {str(criterion): float(subsets.score(criterion, squares, columns)) for criterion in CRITERIA}
    return {"method": method, "vars": vars_argument(chosen), "subset": subset_number(chosen), **criteria}


def _by_size(subsets: Subsets) -> pd.DataFrame:
    scores = pd.DataFrame({criterion: subsets.score(criterion, *subsets.all_fits) for criterion in CRITERIA})
    groups = scores.groupby(np.bitwise_count(np.arange(len(scores))))
    return groups.agg({"adjr2": "max", "aicc": "min", "bic": "min"}).rename_axis("size").reset_index()[1:]


def _votes(subsets: Subsets, choices: dict[str, Bools], names: list[str]) -> pd.DataFrame:
    """As in Bissing's Table 3, significance can only vote a variable out, and the fixed-size subset only in."""
    votes = {"pvalue": choices["pvalue"] - 1, "stepwise": 2 * choices["stepwise"] - 1}
    if "subset" in choices:
        majority = np.sum([choices[criterion] for criterion in CRITERIA], axis=0) >= 2
        votes |= {"exhaustive": 2 * majority - 1, "subset": choices["subset"].astype(int)}
    singles = np.eye(len(names), dtype=bool)
    everything = np.ones(len(names), bool)
    tests = np.array([subsets.f_test(everything, alone) for alone in singles])
    gains = np.maximum([subsets.fit(~alone)[0] - subsets.fit(everything)[0] for alone in singles], 0)
    table = {"number": np.arange(1, len(names) + 1), "variable": names, **votes, "total": sum(votes.values())}
    return pd.DataFrame(table | {"F": tests[:, 0], "p_value": tests[:, 1], "importance": gains / (gains.sum() or 1)})
