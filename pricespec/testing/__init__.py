"""Checks that every model must pass, for pricespec's own tests and for the authors of other models."""

from pricespec.models.registry import model_names
from pricespec.testing.examples import example_of
from pricespec.testing.guarantees import check_no_look_ahead, check_one_answer
from pricespec.testing.hard_series import HARD_SERIES, check_hard_series
from pricespec.testing.whole_model import check_model

__all__ = [
    "HARD_SERIES",
    "check_hard_series",
    "check_model",
    "check_no_look_ahead",
    "check_one_answer",
    "example_of",
    "model_names",
]
