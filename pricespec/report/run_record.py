"""`run.json`: what was run, on which data and with which versions, and how it went."""

import datetime
import platform
from collections.abc import Mapping

from pricespec.data.market import Market
from pricespec.engine.fingerprints import code_version, digest_of, package_versions
from pricespec.report.documents import Document, evaluation_document, outcome_fields
from pricespec.report.explanation import explanation
from pricespec.results.evaluation import Evaluation
from pricespec.results.forecast import Forecast
from pricespec.results.stored import RunRecord
from pricespec.spec.revisions import commit_of

_OLDEST_FORMAT = {"eval": 1, "forecast": 2}
"""A folder claims the oldest format whose readers understand it. Those of format 1 take any run.json for `eval`'s."""


def run_record(result: Evaluation | Forecast, checksums: Mapping[str, str]) -> RunRecord:
    """`checksums` are those of the run's other files."""
    study, spec = result.study, result.study.spec
    created = datetime.datetime.now(datetime.UTC)
    if isinstance(result, Forecast):
        command = "forecast"
        outcome = outcome_fields(result)
    else:
        command = "eval"
        outcome = evaluation_document(result)
        created = created.replace(microsecond=0)  # only forecasts need them, to put two runs for one day in order
    return {
        "format_version": _OLDEST_FORMAT[command],
        "command": command,
        "created": created,
        "what_if": result.what_if if isinstance(result, Forecast) else (),
        "files": dict(checksums),
        "spec": {
            "name": spec.source.name,
            "text": spec.source.text,
            "overrides": spec.overrides,
            "settings": study.settings.model_dump(mode="json"),
            "resolved": explanation(study),
        },
        "data": [_data_fingerprint(market) for market in study.markets],
        "versions": {"python": platform.python_version(), **package_versions(), "code": code_version().hex()},
        "seed": spec.settings.seed,
        "git": commit_of(spec.path),
        "forecast_rows": sum(run.panel.forecast_count for run in result.runs),
        **outcome,
    }


def _data_fingerprint(market: Market) -> Document:
    """Tells whether another run had the same data, by a hash of each column's values."""
    return {
        "series": market.name,
        "first": market.prices.index[0],
        "last": market.prices.index[-1],
        "values": len(market.prices),
        "columns": {name: digest_of(market.hindsight(name).tobytes()).hex() for name in market.columns},
    }
