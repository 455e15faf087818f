"""Finds the models: every concrete `Model` in the folders of this package."""

import importlib
import inspect
import pkgutil
from functools import cache

import pricespec.models
from pricespec.models.base import Model


@cache
def registry() -> dict[str, type[Model]]:
    """Every model by the name that specs call it."""
    found: dict[str, type[Model]] = {}
    for entry in pkgutil.walk_packages(pricespec.models.__path__, "pricespec.models."):
        for name, value in vars(importlib.import_module(entry.name)).items():
            if _is_model(value) and value.__module__ == entry.name and value.listed:
                found[name] = value
    return dict(sorted(found.items()))


def _is_model(value: object) -> bool:
    return inspect.isclass(value) and issubclass(value, Model) and value is not Model and not inspect.isabstract(value)
