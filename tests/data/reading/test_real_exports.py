import json
import os
from pathlib import Path

import pytest
import yaml

import pricespec
from tests.helpers import run

EXPORTS = Path(os.environ.get("PRICESPEC_DATA", "absent")).resolve() / "exports"
TRUTHS = json.loads((EXPORTS / "truth.json").read_text("utf-8")) if EXPORTS.exists() else []
each_export = pytest.mark.parametrize("truth", TRUTHS, ids=lambda truth: truth["file"])


@each_export
def test_every_export_is_read_right(truth, tmp_path):
    where = dict(truth["series_filter"] or {})
    data = {"path": str(EXPORTS / truth["file"]), "timezone": truth["timezone"], "sheet": where.pop("sheet", None)}
    data |= {"where": where, "stamp": "end" if "END (" in truth["time_convention"] else None}
    if not truth["price_column"].startswith(("(no header)", "Hour 1")):
        data["target"] = truth["price_column"]
    (tmp_path / "spec.yaml").write_text(json.dumps({"data": data, "models": {"naive": "Naive"}}))
    result = run("inspect", tmp_path / "spec.yaml", "--json")
    assert result.exit_code == 0, result.stderr
    target = json.loads(result.stdout)["target"]
    assert (target["values"], target["first"], target["last"]) == (
        truth["n_values"],
        truth["first_start_local"],
        truth["last_start_local"],
    )
    assert [target["mean"], target["min"], target["max"]] == pytest.approx(
        [truth["mean"], truth["min"], truth["max"]], abs=6e-5
    )


def test_hourly_prices_join_quarter_hourly_load(real_data):
    column = "Day-ahead Total Load Forecast [MW] - BZN|DE-LU"
    join = {"path": str(EXPORTS / "entsoe_old_load_forecast_DELU_2022_15min.csv"), "columns": {"load": column}}
    data = {"path": str(EXPORTS / "entsoe_old_dayahead_PL_2022.csv"), "timezone": "Europe/Warsaw", "join": [join]}
    (load,) = pricespec.inspect({"data": data | {"known": ["load"]}, "models": {"a": "MLR"}})["columns"]
    assert (load["values"], load["mean"]) == (34848 / 4, pytest.approx(56303.4741))


@each_export
def test_init_writes_a_spec_that_runs(truth, tmp_path):
    spec = tmp_path / "spec.yaml"
    assert run("init", EXPORTS / truth["file"], "--out", spec).exit_code == 0
    quick = [name for name in yaml.safe_load(spec.read_text("utf-8"))["models"] if name in {"naive", "regression"}]
    result = pricespec.evaluate(spec, models=quick, jobs=1)
    assert result.ok, result.warnings
    assert result.scores["n"].min() > 0
    if truth["file"].startswith(("caiso", "pjm")):
        assert str(result.forecasts["timestamp"].dt.tz) == truth["timezone"]
