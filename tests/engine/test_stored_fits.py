import contextlib
import json
import sqlite3
import subprocess
import sys
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import pricespec
from pricespec.engine import refits
from pricespec.engine.cache import Cache, cache_file
from pricespec.engine.outcome import Outcome
from pricespec.engine.state_bytes import UnstorableError, pack_state, unpack_state
from pricespec.graph.nodes import Dependency
from pricespec.models.regression.mlr import MLR
from pricespec.numerics.least_squares import LinearFit
from tests.helpers import simulated, spec_of

TABLE = simulated(100)
DAY = pd.Timedelta(days=1)
WEEKLY = "MLR(refit=7d)"
TUESDAY = pd.Timestamp("2024-03-26")  # the day after a weekly refit, and within a period of 28 days


def forecast(model, at=TUESDAY, table=TABLE, **options):
    return pricespec.forecast(spec_of(model, table), table, at=at, **{"jobs": 1} | options)


def assert_as_if_cold(result, model, at=TUESDAY, table=TABLE):
    cold = forecast(model, at, table, cache=False)
    assert cold.ok
    pd.testing.assert_frame_equal(result.forecasts, cold.forecasts, check_exact=True)
    pd.testing.assert_frame_equal(result.details("model"), cold.details("model"), check_exact=True)
    assert result.warnings == cold.warnings


def sql(statement):
    with contextlib.closing(sqlite3.connect(cache_file())) as connection, connection:
        return connection.execute(statement).fetchall()


def stored():
    return sql("SELECT count(*) FROM fits")[0][0]


@pytest.fixture
def fitted(monkeypatch):
    """The models fitted in this process."""
    names, fit = [], refits._fitted
    monkeypatch.setattr(
        refits, "_fitted", lambda node, view: names.append(type(node.model).__name__) or fit(node, view)
    )
    return names


@pytest.mark.parametrize(
    "model",
    [
        "Auto",
        WEEKLY,
        "Asinh[GBM(refit=7d, trees=9)]",
        "ARIMA(refit=7d, window=7d)",
        f"{WEEKLY} + MLR(residuals, refit=7d)",
    ],
)
def test_tomorrow_fits_nothing_and_equals_a_cold_forecast(model, fitted):
    forecast(model, table=TABLE[: TUESDAY + DAY])
    fitted.clear()
    warm = forecast(model, TUESDAY + DAY)
    assert fitted == []
    assert_as_if_cold(warm, model, TUESDAY + DAY)


def test_a_fit_keeps_its_choice_of_columns(fitted):
    table = TABLE.assign(wind=TABLE["wind"][TUESDAY - 3 * DAY :])
    forecast(WEEKLY, table=table)
    warm = forecast(WEEKLY, TUESDAY + DAY, table)
    assert fitted == ["MLR"]
    assert "wind" in " ".join(warm.warnings)
    assert_as_if_cold(warm, WEEKLY, TUESDAY + DAY, table)


@pytest.mark.parametrize(
    ("column", "moment", "fits"),
    [("price", "2024-03-24 23:00", 2), ("price", "2024-03-25 00:00", 1), ("load", "2024-03-25 23:00", 2)],
)
def test_a_revision_that_the_fit_could_see_fits_again(column, moment, fits, fitted):
    forecast(WEEKLY)
    revised = TABLE.copy()
    revised.loc[moment, column] += 30
    warm = forecast(WEEKLY, TUESDAY + DAY, revised)
    assert len(fitted) == fits
    assert_as_if_cold(warm, WEEKLY, TUESDAY + DAY, revised)


def test_only_the_fit_that_the_next_origin_will_use_is_kept(fitted):
    forecast("MLR")
    forecast(WEEKLY, TUESDAY - 2 * DAY)
    assert stored() == 0
    backtest = {"start": "2024-02-20", "end": f"{TUESDAY:%F}"}
    pricespec.evaluate(spec_of(WEEKLY, TABLE, backtest=backtest), TABLE, jobs=1)
    assert stored() == 1
    fitted.clear()
    forecast(WEEKLY, TUESDAY + DAY)
    assert fitted == []
    forecast(WEEKLY, TUESDAY + 7 * DAY)
    assert (fitted, stored()) == (["MLR"], 1)


def test_workers_hand_fits_back_and_start_from_them(fitted, monkeypatch):
    monkeypatch.setattr("pricespec.engine.schedule._WORTH_A_WORKER", 0)
    forecast(WEEKLY, jobs=2)
    assert (fitted, stored()) == ([], 1)
    sql("UPDATE fits SET rowid = 99")
    warm = forecast(WEEKLY, TUESDAY + DAY, jobs=2)
    assert sql("SELECT rowid FROM fits") == [(99,)]  # a fit made again would have been stored again
    assert_as_if_cold(warm, WEEKLY, TUESDAY + DAY)


@pytest.mark.parametrize(
    "damage", ["packed = 7", "packed = NULL", "packed = cast(replace(packed, 'f8', 'i8') AS BLOB)", ""]
)
def test_a_damaged_fit_is_made_again_and_mended(damage, fitted):
    forecast(WEEKLY)
    if damage:
        sql(f"UPDATE fits SET {damage}")
    else:
        with contextlib.closing(Cache()) as cache:
            cache.put_fit(sql("SELECT key FROM fits")[0][0], b"well summed, but no state", [])
    warm = forecast(WEEKLY, TUESDAY + DAY)
    forecast(WEEKLY, TUESDAY + 2 * DAY)
    assert len(fitted) == 2
    assert_as_if_cold(warm, WEEKLY, TUESDAY + DAY)


def test_a_librarys_estimator_is_not_stored():
    assert forecast("SVM(refit=7d, window=7d)").ok
    assert stored() == 0


def test_a_fit_that_warned_warns_again_tomorrow(monkeypatch):
    train = MLR.train
    monkeypatch.setattr(MLR, "train", lambda *given: warnings.warn("no convergence", stacklevel=1) or train(*given))
    forecast(WEEKLY)
    assert "no convergence" in " ".join(forecast(WEEKLY, TUESDAY + DAY).warnings)


def test_fits_keep_to_half_the_cap_and_never_push_out_those_of_their_own_run(monkeypatch):
    monkeypatch.setenv("PRICESPEC_CACHE_MB", "1")
    keys = [bytes([number]) for number in range(6)]
    with contextlib.closing(Cache()) as cache:
        cache.put({b"forecast": Outcome(np.zeros(5))})
        for key in keys[:4]:
            cache.put_fit(key, bytes(170_000), [])
        assert cache.fits_among(keys) == set(keys[:3])
    with contextlib.closing(Cache()) as cache:
        assert cache.get_fit(keys[0])
        cache.put_fit(keys[4], bytes(170_000), [])
        cache.put_fit(keys[5], bytes(600_000), [])
        assert cache.fits_among(keys) == {keys[0], keys[2], keys[4]}
        assert cache.get([b"forecast"])


def test_a_lower_cap_lets_go_of_fits_before_forecasts(monkeypatch):
    with contextlib.closing(Cache()) as cache:
        cache.put_fit(b"fit", bytes(2_000_000), [])
    monkeypatch.setenv("PRICESPEC_CACHE_MB", "1")
    with contextlib.closing(Cache()) as cache:
        cache.put({b"forecast": Outcome(np.zeros(5))})
        assert (cache.info()["entries"], cache.info()["fits"]) == (1, 0)
        assert cache.info()["bytes"] < 100_000


def test_quick_commands_import_no_library_that_they_can_do_without(tmp_path):
    models = {"trees": "GBM(refit=7d, trees=9)"}
    TABLE.to_csv(tmp_path / "prices.csv")
    spec = {"data": {"path": "prices.csv", "known": ["load"]}, "models": models}
    (tmp_path / "spec.yaml").write_text(json.dumps(spec))
    pricespec.forecast(tmp_path / "spec.yaml", at=TUESDAY, jobs=1)
    (tmp_path / "spec.yaml").write_text(json.dumps(spec | {"models": models | {"arima": "ARIMA(window=7d)"}}))
    command = [sys.executable, "-X", "importtime", "-m", "pricespec", "forecast", "--at", f"{TUESDAY + DAY:%F}"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert " pandas" in done.stderr
    for library in ("lightgbm", "joblib", "pmdarima", "scipy.signal", "scipy.optimize", "scipy.linalg"):
        assert f" {library}" not in done.stderr


GRID = np.arange(24.0).reshape(4, 6) / 7


@pytest.mark.parametrize(
    "array",
    [
        *(GRID, np.asfortranarray(GRID, np.float32), GRID[::-2, 1::2], GRID[:, 2], GRID[:0], GRID > 1, np.array(3)),
        *(np.broadcast_to(GRID[0], (3, 6)), GRID.reshape(2, 3, 4).transpose(1, 2, 0), np.array([np.nan, -0.0], ">f8")),
    ],
)
def test_an_array_keeps_its_bits_its_type_and_its_layout(array):
    back = unpack_state(pack_state(array))
    assert (back.tobytes(), back.dtype, back.shape) == (array.tobytes(), array.dtype, array.shape)
    assert back.strides == array.strides or not array.size
    assert back.flags.writeable
    assert back.flags.aligned


def test_containers_and_numbers_keep_their_types():
    state = {
        (1, "a"): [np.float32(0.1), np.int8(3), 0.1, 2**70, True, None],
        "fit": LinearFit(-np.inf, GRID),
        2: ("list",),
    }
    assert repr(unpack_state(pack_state(state))) == repr(state)
    first, second = unpack_state(pack_state([GRID, GRID]))
    assert first is second


@dataclass(frozen=True)
class Foreign:
    number: int


def with_more_than_its_fields():
    fit = LinearFit(0.0, GRID)
    object.__setattr__(fit, "more", 1)
    return fit


@pytest.mark.parametrize(
    "state",
    [
        Foreign(1),
        Dependency(None),
        len,
        LinearFit,
        np.array([None]),
        np.ma.array([1.0]),
        {1},
        with_more_than_its_fields(),
    ],
)
def test_anything_else_is_not_packed(state):
    with pytest.raises(UnstorableError):
        pack_state([state])


@pytest.mark.parametrize(
    ("description", "layouts"),
    [
        (["record", "fractions", "Fraction", 1], []),
        (["record", "pricespec.graph.nodes", "Dependency", None, None], []),
        (["record", "pricespec.numerics.least_squares", "least_squares", 1, 2], []),
        (["record", "pricespec.models.registry", "Path", "a"], []),
        (["record", "pricespec.numerics.least_squares", "LinearFit", 1], []),
        (["array", 0], [["|O", [1], [8], 0, 8]]),
        (["array", 0], [["<f8", [2], [8], 0, 8]]),
        (["array", 0], [["<f8", [2], [8], 0, 16]]),
        (["array", 0], [["<f8", [2], [8], 0, 0]]),
        (["array", 0], [["<f8", [1], [8], -8, 8]]),
    ],
)
def test_anything_else_is_not_built(description, layouts):
    with pytest.raises(UnstorableError):
        unpack_state(json.dumps([description, layouts]).encode() + b"\n" + bytes(8))
