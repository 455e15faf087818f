"""The earlier home of two result types, which are in `pricespec.results`."""

from pricespec.results.base import Result
from pricespec.results.evaluation import Evaluation

__all__ = ["Evaluation", "Result"]
