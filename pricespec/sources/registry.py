"""From `data.source` to a fetcher: pricespec's own, or one that another package declares as an entry point."""

import inspect
import os
import re
from dataclasses import replace
from importlib import metadata
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pricespec.errors import PricespecError, Problem, SpecError, suggest
from pricespec.sources.base import Fetcher
from pricespec.sources.entsoe.fetcher import Entsoe
from pricespec.spec.loader import Spec
from pricespec.spec.schema import Data
from pricespec.spec.validation import describe

ENTRY_POINTS = "pricespec.sources"

_BUILT_IN: dict[str, type[Fetcher]] = {"entsoe": Entsoe}
_KEY = ("data", "source")
_CREDENTIAL = re.compile(r"token|api.?key|secret|password", re.IGNORECASE)


def fetcher_of(spec: Spec) -> Fetcher:
    """Raises `SpecError` with every mistake under `source`. A plugin never replaces one of pricespec's own."""
    options = spec.settings.data.source
    if not options:
        message = "the spec names no source; add one under `data`, as in `source: {entsoe: DE-LU}`"
        raise SpecError(spec.problem(message, ("data",)))
    if credential := next(filter(_CREDENTIAL.search, options), None):
        place = spec.document.key_place((*_KEY, credential))
        message = "a credential belongs in the environment, never in a spec; remove this key"
        raise SpecError(Problem(message, place and replace(place, text="")))
    plugins = {entry.name: entry for entry in metadata.entry_points(group=ENTRY_POINTS)}
    name = next((key for key in options if key in _BUILT_IN or key in plugins), None)
    if name is None:
        first = next(iter(options))
        message = f"unknown source `{first}`; {suggest(first, [*_BUILT_IN, *plugins])}"
        raise SpecError(Problem(message, spec.document.key_place((*_KEY, first))))
    kind = _BUILT_IN.get(name) or _load_plugin(plugins[name])
    return _validated(kind, name, spec)


def _validated(kind: type[Fetcher], name: str, spec: Spec) -> Fetcher:
    """The fetcher with the spec's options. The value under the source's `name` is its market."""
    options = dict(spec.settings.data.source or {})
    market = options.pop(name)
    keys = [key for key in kind.model_fields if key != "market"]
    problems = [
        Problem(f"unknown key `{key}`; {suggest(key, keys)}", spec.document.key_place((*_KEY, key)))
        for key in options
        if key not in keys
    ]
    try:
        fetcher = kind.model_validate({key: options[key] for key in keys if key in options} | {"market": market})
    except ValidationError as failure:
        problems += [_problem(spec, name, error) for error in failure.errors()]
    if problems:
        raise SpecError(*problems)
    return fetcher


def with_source_defaults(data: Data, fetcher: Fetcher) -> Data:
    """A source knows its market's price column and clock."""
    target = data.target or (None if data.series else fetcher.feeds()[0].columns[0])
    return data.model_copy(update={"target": target, "timezone": data.timezone or fetcher.timezone()})


def stored_path(spec: Spec) -> Path:
    """The file that `fetch` keeps."""
    return spec.folder / os.path.expanduser(spec.settings.data.path[0])  # noqa: PTH111 (Path raises on ~nobody)


def _problem(spec: Spec, name: str, error: ErrorDetails) -> Problem:
    field = str(error["loc"][0]) if error["loc"] else "market"
    key = name if field == "market" else field
    if error["type"] == "missing":
        return spec.problem(f"`{name}` needs `{key}`; add it", _KEY)
    return spec.problem(describe(error, key), (*_KEY, key))


def _load_plugin(entry: metadata.EntryPoint) -> type[Fetcher]:
    try:
        kind = entry.load()
    except Exception as error:  # another package's code can raise anything
        trouble = f"cannot be loaded ({type(error).__name__}: {error})"
    else:
        if inspect.isclass(kind) and issubclass(kind, Fetcher) and not inspect.isabstract(kind):
            return kind
        trouble = "must be a subclass of `Fetcher` with no abstract method left"
    raise PricespecError(f"the plugin `{entry.name} = {entry.value}` {trouble}; mend or uninstall its package")
