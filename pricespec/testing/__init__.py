"""Checks that every model must pass, for pricespec's own tests and for the authors of other models."""

from pricespec.testing.guarantees import check_no_look_ahead, check_one_answer, example_of

__all__ = ["check_no_look_ahead", "check_one_answer", "example_of"]
