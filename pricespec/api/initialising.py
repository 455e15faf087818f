"""Write a first spec."""

import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from pricespec.analysis.first_spec import SCHEMA_FILE, demo_spec, file_spec, zone_spec
from pricespec.analysis.guesses import guess_settings
from pricespec.api.bare_files import stand_in_spec
from pricespec.errors import PricespecError, SpecError
from pricespec.sources.entsoe.zones import zone_named
from pricespec.spec.schema import json_schema


def initialise(files: Sequence[str], destination: Path, overrides: Iterable[str], joins: Sequence[str]) -> list[str]:
    """Write a spec for the files, or for the simulated market if there are none. Returns what was assumed."""
    _refuse_existing(destination)
    if not files:
        _write(destination, demo_spec())
        return []
    data = {"path": list(files)} | ({"join": list(joins)} if joins else {})
    with stand_in_spec("init", data, overrides) as spec:
        if spec.document.problems:
            raise SpecError(*spec.document.problems)
        guesses = guess_settings(spec.settings.data, Path())
    guesses.settings["path"] = [_seen_from(destination, file) for file in files]
    for join in guesses.settings.get("join", ()):
        join["path"] = [_seen_from(destination, file) for file in join["path"]]
    _write(destination, file_spec(guesses))
    return guesses.notes


def initialise_zone(name: str, destination: Path) -> None:
    """Write a spec that fetches a bidding zone and its neighbours. Nothing is fetched yet."""
    _refuse_existing(destination)
    try:
        zone = zone_named(name)
    except ValueError as error:
        raise PricespecError(str(error)) from None
    _write(destination, zone_spec(zone))


def _refuse_existing(destination: Path) -> None:
    if os.path.lexists(destination):
        raise PricespecError(f"{destination} exists, and is never overwritten; choose another name with `--out`")


def _write(destination: Path, text: str) -> None:
    try:
        destination.parent.mkdir(parents=True, exist_ok=True)
        _create(destination, text)
        schema = destination.with_name(SCHEMA_FILE)
        if not os.path.lexists(schema):
            _create(schema, json.dumps(json_schema(), indent=2) + "\n")
    except OSError as error:
        raise PricespecError(f"cannot write {destination}: {error.strerror}; choose another `--out`") from None


def _create(path: Path, text: str) -> None:
    with path.open("x", encoding="utf-8") as file:
        file.write(text)


def _seen_from(spec: Path, file: str) -> str:
    """A path as the spec must write it: relative to the spec, unless it was given as absolute."""
    if Path(file).is_absolute():
        return Path(file).as_posix()
    return Path(os.path.relpath(Path(file).expanduser(), spec.parent)).as_posix()
