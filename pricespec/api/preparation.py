"""From a spec to a study, with every mistake reported at once."""

import os
import time
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from pricespec.api.data_warnings import data_warnings
from pricespec.api.given_columns import given_columns
from pricespec.data.datasets import with_dataset_defaults
from pricespec.data.formulas import read_formulas
from pricespec.data.grid import Grid
from pricespec.data.loaded import Loaded, changed
from pricespec.data.market import Market
from pricespec.data.publication import Roles
from pricespec.engine.origins import build_frame, first_origin, scored_period
from pricespec.errors import DataError, NoColumnError, Place, Problem, SpecError, suggest, within
from pricespec.graph.graph import Graph, build_graph, variable_resolver
from pricespec.graph.identity import key_of
from pricespec.language.patterns import covers
from pricespec.models.frame import Frame
from pricespec.models.parameters import ALL
from pricespec.models.variables.deriving import roles_with_derived, with_derived
from pricespec.results.study import Study
from pricespec.scoring.expectations import COUNTS, read_expectations
from pricespec.scoring.metrics import METRICS, metric_named, product_metrics, why_unavailable
from pricespec.spec.fields import as_list
from pricespec.spec.loader import Spec, SpecSource, load_spec
from pricespec.spec.schema import Data

if TYPE_CHECKING:
    import pandas as pd

DataSource: TypeAlias = "pd.DataFrame | pd.Series | str | os.PathLike[str] | None"
"""A path, or a table in memory. Those of polars and Arrow will do too."""

_STAND_IN_GRID = Grid(minutes=60)  # for checking a spec whose data is not read


def check(
    spec: SpecSource, data: DataSource = None, *, overrides: Iterable[str] = (), read_data: bool = True
) -> list[str]:
    """Validate a spec without fitting anything. Raises `SpecError` with every mistake; returns the warnings."""
    study = prepare(load_spec(spec, overrides), data, read_data=read_data)
    return [*study.warnings, *(f"{name} will be left out: {reason}" for name, reason in study.data.rejected.items())]


def prepare(
    spec: Spec, data: DataSource = None, models: Sequence[str] = (), read_data: bool = True, backtests: bool = True
) -> Study:
    """Read the data and build the graphs. With `backtests`, the test period must suit the data too."""
    started = time.perf_counter()
    problems = list(spec.document.problems)
    models = [models] if isinstance(models, str) else models
    settings, loaded, given = _read(spec, data, read_data, problems)

    grid = loaded.markets[0].grid if loaded.markets else _STAND_IN_GRID
    roles = Roles.declared(settings, settings.target or "price", grid).with_given(given)
    frame = build_frame(spec, grid, roles, settings.holidays, bool(loaded.markets), problems)
    try:
        with within("data"):
            loaded, frame = _derive(spec, settings, loaded, frame)
    except DataError as error:
        problems.append(spec.problem(str(error), error.key))
        loaded = replace(loaded, markets=[])
        frame = replace(frame, roles=replace(roles, known=(*roles.known, *settings.derived)))
    markets = loaded.outlines
    settings = loaded.settings or settings
    graphs = _graphs(spec, markets, frame, models, problems)
    frame = next(iter(graphs.values())).frame
    if backtests and markets and not any(key[0] == "backtest" for key in spec.faulty):
        try:
            scored_period(spec, markets, frame)
        except DataError as error:
            problems.append(spec.problem(str(error), error.key))
    if spec.settings.battery and markets and (not grid.is_intraday or frame.horizon < grid.day):
        message = "a battery is scheduled a day at a time; it needs intraday prices and a horizon of a day or more"
        problems.append(spec.problem(message, ("battery",)))
    metrics = _metrics(spec, problems)
    expectations = read_expectations(spec, problems)
    if problems:
        raise SpecError(*problems)

    warnings = list(dict.fromkeys(warning.headline() for graph in graphs.values() for warning in graph.warnings))
    warnings += loaded.notes
    warnings += data_warnings(loaded, graphs, settings) if markets else []
    if loaded.count > 1:
        metrics.append("rMAE")  # the summary over series needs it
    metrics += product_metrics(spec.settings)
    metrics += [metric for line in expectations for metric, _ in line.references if metric not in COUNTS]
    return Study(
        spec=spec,
        settings=spec.settings.model_copy(update={"data": settings}),
        data=loaded,
        graphs=graphs,
        metrics=tuple(dict.fromkeys(metrics)),
        expectations=expectations,
        warnings=tuple(warnings),
        seconds=time.perf_counter() - started,
    )


def _read(spec: Spec, data: DataSource, read_data: bool, problems: list[Problem]) -> tuple[Data, Loaded, list[str]]:
    """The `data` settings with their defaults, as much of the data as could be read, and the `Given` columns."""
    settings = spec.settings.data
    loaded = Loaded([], (), {}, [], {})
    given: dict[str, Place | None] = {}
    is_sound = not any(key[0] == "data" for key in spec.faulty)
    try:
        settings = with_dataset_defaults(settings)
        if settings.source and is_sound:
            settings = _with_source(spec, settings, read_data and data is None, problems)
        given = given_columns(spec, settings)
        if read_data and is_sound:
            loaded = _load(spec, settings, data, given)
    except DataError as error:
        if isinstance(error, NoColumnError) and error.column in given:
            problems.append(Problem(str(error), given[error.column]))
        else:
            problems.append(spec.problem(str(error), error.key or ("data",)))
    return settings, loaded, list(given)


def _with_source(spec: Spec, settings: Data, needs_file: bool, problems: list[Problem]) -> Data:
    from pricespec.sources.registry import fetcher_of, stored_path, with_source_defaults

    try:
        settings = with_source_defaults(settings, fetcher_of(spec))
    except SpecError as error:
        problems += error.problems
    if needs_file and not os.path.lexists(path := stored_path(spec)):
        raise DataError(f"{path} has not been fetched yet; run `pricespec fetch {spec.path}`", ("data", "path"))
    return settings


def _load(spec: Spec, settings: Data, data: DataSource, given: Collection[str]) -> Loaded:
    """`data` stands in for the spec's own file or data set. The `given` columns are read as if they were known."""
    from pricespec.data.load import load_data

    given = [name for name in given if not covers([*settings.known, *settings.observed], name)]
    changes: dict[str, object] = {"known": settings.known | dict.fromkeys(given)}
    if isinstance(data, str | os.PathLike):
        changes |= {"path": (str(Path(data).absolute()),), "dataset": None}
        data = None
    loaded = load_data(settings.model_copy(update=changes), spec.folder, data, spec.tables)
    assert loaded.settings
    resolved = {name: getattr(loaded.settings, name) for name in ("series", "observed", "derived", "trust")}
    resolved["known"] = {name: reach for name, reach in loaded.settings.known.items() if name not in given}
    markets = loaded.markets
    if given:
        markets = changed(markets, lambda market: replace(market, roles=market.roles.with_given(given)))
    return replace(loaded, markets=markets, settings=settings.model_copy(update=resolved))


def _derive(spec: Spec, settings: Data, loaded: Loaded, frame: Frame) -> tuple[Loaded, Frame]:
    """The derived columns go to the markets or, without data, to the frame's roles."""
    if not settings.derived:
        return loaded, frame
    if loaded.markets:
        markets = changed(loaded.markets, lambda market: with_derived(market, loaded.formulas, frame))
        return replace(loaded, markets=markets), frame
    targets = [frame.roles.target, *as_list(settings.series or ())]
    targets += [name for name in settings.derived if covers(targets, name)]
    roles = roles_with_derived(read_formulas(settings), targets, variable_resolver(spec, frame, has_data=False))
    return loaded, replace(frame, roles=roles)


def _graphs(
    spec: Spec, markets: Sequence[Market], frame: Frame, models: Sequence[str], problems: list[Problem]
) -> dict[str, Graph]:
    """Each series' graph. Series with the same roles share one.

    Where the other series read a series as an input, its own models may call it by that name too.
    """
    if not markets:
        return {"": _only(build_graph(spec, frame, False, problems), models, spec, problems)}
    first = first_origin(spec, markets, frame)
    built: dict[str, Graph] = {}
    graphs = {}
    inputs = {name for market in markets for name in market.roles.columns}
    for market in markets:
        own_name = market.own_name if market.own_name in inputs else None
        key = key_of(market.roles, own_name)
        if key not in built:
            graph = build_graph(spec, replace(frame, roles=market.roles), True, problems, first, own_name)
            built[key] = _only(graph, models, spec, problems)
        graphs[market.name] = built[key]
    return graphs


def backtest_windows(study: Study) -> list[int]:
    """The spec's windows in periods; none if it leaves them to the models."""
    periods = study.frame.grid.periods
    return [ALL if window == "all" else periods(window) for window in study.spec.settings.backtest.window]


def _only(graph: Graph, models: Sequence[str], spec: Spec, problems: list[Problem]) -> Graph:
    for name in models:
        if name not in spec.settings.models and name not in graph.alternatives:
            problems.append(Problem(f"the spec has no model `{name}`; {suggest(name, spec.settings.models)}"))
    return graph.only(models) if models else graph


def _metrics(spec: Spec, problems: list[Problem]) -> list[str]:
    """Those that the spec lists, then those that its battery and its quantiles imply."""
    names = []
    for index, word in enumerate(spec.settings.metrics):
        if name := metric_named(word):
            names.append(name)
            if (reason := why_unavailable(name, spec.settings)) and not spec.faulty:
                problems.append(spec.problem(reason, ("metrics", index)))
        else:
            problems.append(spec.problem(f"unknown metric `{word}`; {suggest(word, METRICS)}", ("metrics", index)))
    if not spec.settings.metrics:
        problems.append(spec.problem("`metrics` is empty; name one, or remove the key", ("metrics",)))
    implied = ["profit", "capture"] + ([] if "metrics" in spec.settings.model_fields_set else ["pinball", "coverage"])
    return names + [name for name in implied if not why_unavailable(name, spec.settings)]
