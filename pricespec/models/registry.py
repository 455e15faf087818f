"""Finds the models: the classes in this package's folders, and those that other packages declare as entry points."""

import importlib
import inspect
import re
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from pricespec.errors import PricespecError
from pricespec.models.base import Model

ENTRY_POINTS = "pricespec.models"


def registry() -> dict[str, type[Model]]:
    """Every model by the name that specs call it."""
    models = {name: find_model(name) for name in model_names()}
    return {name: kind for name, kind in models.items() if kind}


def model_names() -> list[str]:
    """The name of every built-in model and plugin, in alphabetical order."""
    return sorted({*filter(_built_in_model, _built_in_classes()), *_plugins()})


def find_model(name: str) -> type[Model] | None:
    """The model of that name. Only its module is imported, to keep `check` quick. Built-in models come first."""
    return _built_in_model(name) or (_load_plugin(_plugins()[name]) if name in _plugins() else None)


@cache
def _built_in_classes() -> dict[str, list[str]]:
    """The modules that define a subclass of each name, found without importing them."""
    modules: dict[str, list[str]] = {}
    for path in Path(__file__).parent.glob("*/*.py"):
        for name in re.findall(r"^class (\w+)\(", path.read_text(encoding="utf-8"), re.MULTILINE):
            modules.setdefault(name, []).append(f"{__package__}.{path.parent.name}.{path.stem}")
    return modules


def _built_in_model(name: str) -> type[Model] | None:
    classes = (getattr(importlib.import_module(module), name) for module in _built_in_classes().get(name, ()))
    return next((kind for kind in classes if _is_model(kind) and kind.listed), None)


@cache
def _plugins() -> dict[str, metadata.EntryPoint]:
    return {entry.name: entry for entry in metadata.entry_points(group=ENTRY_POINTS)}


def _load_plugin(entry: metadata.EntryPoint) -> type[Model]:
    try:
        kind = entry.load()
    except Exception as error:  # another package's code can raise anything
        trouble = f"cannot be loaded ({type(error).__name__}: {error})"
    else:
        if _is_model(kind) and kind.__name__ == entry.name:
            return kind
        trouble = f"must be a model class named `{entry.name}` with no abstract method left"
    raise PricespecError(f"the plugin `{entry.name} = {entry.value}` {trouble}; mend or uninstall its package")


def _is_model(value: Any) -> bool:
    return inspect.isclass(value) and issubclass(value, Model) and not inspect.isabstract(value)
