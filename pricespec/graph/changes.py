"""What differs in meaning between two specs. Spelling, order and layout do not count."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from pricespec.data.publication import Roles
from pricespec.graph.graph import Graph
from pricespec.graph.identity import key_of
from pricespec.graph.labels import argument_texts
from pricespec.graph.nodes import Node, reachable
from pricespec.graph.quantiles import forecast_of
from pricespec.graph.spec_names import SpecNames
from pricespec.language.duration import Duration
from pricespec.language.parser import parse_expectation
from pricespec.language.printer import show, show_number
from pricespec.models.combiners.linear import Linear
from pricespec.spec.schema import Settings


@dataclass(frozen=True)
class SpecChange:
    kind: Literal["added", "removed", "renamed", "changed"]
    what: str
    """The dotted key, such as `backtest.horizon` or `models.a`."""
    before: str | None
    after: str | None


@dataclass(frozen=True)
class ResolvedSpec:
    """One spec as it is understood, for comparing with another."""

    settings: Settings
    """With a data set's defaults filled in, and columns in place of patterns."""
    graph: Graph

    def setting_texts(self) -> dict[str, str]:
        """Every setting but the models, in one spelling."""
        frame, grid, settings = self.graph.frame, self.graph.frame.grid, self.settings

        def spelt(value: Any) -> str:
            if isinstance(value, Duration):
                with suppress(ValueError):
                    value = grid.duration(grid.periods(value))
            if isinstance(value, dict):
                return ", ".join(f"{key}: {spelt(item)}" for key, item in sorted(value.items()) if item)
            if isinstance(value, tuple):
                return ", ".join(
                    spelt(item if isinstance(item, Duration | str | float) else dict(item)) for item in value
                )
            return "" if value is None else str(value)

        values = {
            f"{section}.{key}": value
            for section in ("data", "backtest", "battery")
            for key, value in getattr(settings, section) or ()
        }
        values |= {f"backtest.{name}": grid.duration(getattr(frame, name)) for name in ("horizon", "step", "gap")}
        roles = Roles.declared(settings.data, frame.roles.target, grid)
        reach = {name: f": {grid.duration(periods)}" for name, periods in roles.reach.items()}
        known = [name + reach.get(name, "") for name in roles.known]
        values |= {f"data.derived.{name}": text for name, text in values.pop("data.derived").items()}
        values |= {"data.trust": tuple(sorted(settings.data.trust))}
        values |= {"data.target": frame.roles.target, "data.known": tuple(sorted(known))}
        values |= {"data.observed": {name: str(grid.duration(delay)) for name, delay in roles.observed.items()}}
        values |= {
            "metrics": tuple(name.upper() for name in settings.metrics),
            "quantiles": settings.quantiles,
            "seed": settings.seed,
        }
        values |= {
            f"{key}.{name}": product for key in ("blocks", "events") for name, product in getattr(settings, key).items()
        }
        values["scenarios"] = settings.scenarios or None
        values["expect"] = tuple(sorted(show(parse_expectation(line)) for line in settings.expect))
        if settings.variables:
            values["variables"] = tuple(entry.variable.text(grid) for entry in self.graph.catalogue if entry.variable)
        return {key: spelt(value) for key, value in values.items()}

    def models(self) -> dict[str, frozenset[Node]]:
        """Each row's nodes, one for each window."""
        nodes = [(entry.name, forecast_of(entry.node)) for entry in self.graph.entries]
        return {name: frozenset(node for other, node in nodes if other == name) for name, _ in nodes}

    def structures(self) -> dict[str, set[str]]:
        """A key for what each entry computes. It leaves out the settings that all share, such as the seed."""
        keys: dict[Node, str] = {}
        for node in self.graph.nodes():
            members = [keys[member] for member in node.members]
            model: object = (node.text, *members)
            if isinstance(node.model, Linear):
                model = node.model.constant, sorted(zip(node.model.weights, members, strict=True))
            scopes = [(scope.text(), *(keys[source] for source in scope.inputs())) for scope in node.scope.chain()]
            keys[node] = key_of(model, *scopes)
        return {name: {keys[node] for node in nodes} for name, nodes in self.models().items()}

    def expression(self, name: str) -> str:
        return show(SpecNames.of(self.settings, self.graph.frame).parse(self.settings.models[name]))


def changes_between(old: ResolvedSpec, new: ResolvedSpec) -> list[SpecChange]:
    before, after = old.setting_texts(), new.setting_texts()
    changes = []
    for key in before | after:
        was, now = before.get(key) or None, after.get(key) or None
        if was != now:
            changes.append(SpecChange("changed" if was and now else "added" if now else "removed", key, was, now))
    return changes + list(_model_changes(old, new))


def _model_changes(old: ResolvedSpec, new: ResolvedSpec) -> Iterator[SpecChange]:
    before, after = old.models(), new.models()
    was, now = old.structures(), new.structures()
    gone = [name for name in before if name not in after]
    for name, nodes in after.items():
        if name not in before:
            former = next((other for other in gone if was[other] == now[name]), None)
            if former:
                gone.remove(former)
                yield SpecChange("renamed", f"models.{name}", former, name)
            else:
                yield SpecChange("added", f"models.{name}", None, new.expression(name))
        elif was[name] != now[name]:
            texts = old.expression(name), new.expression(name)
            if texts[0] == texts[1]:  # it changed through an entry that it refers to, or through a setting
                texts = _only_in(before[name], nodes, texts[0]), _only_in(nodes, before[name], texts[1])
            yield SpecChange("changed", f"models.{name}", *texts)
    for name in gone:
        yield SpecChange("removed", f"models.{name}", old.expression(name), None)


def _only_in(mine: frozenset[Node], theirs: frozenset[Node], expression: str) -> str:
    """The expression, with the resolved arguments that the other side lacks."""

    def arguments(roots: frozenset[Node]) -> set[str]:
        texts = set()
        for node in reachable(roots):
            name, grid = type(node.model).__name__, node.scope.frame.grid
            if isinstance(node.model, Linear):
                texts.add(f"weights {','.join(map(show_number, sorted(node.model.weights)))}")
                continue
            texts |= {f"{name} {key}={text}" for key, text in argument_texts(node.model, grid).items() if key != "vars"}
            texts |= {name, *(f"variable {variable.text(grid)}" for variable in getattr(node.model, "vars", ()))}
        return texts

    extra = sorted(arguments(mine) - arguments(theirs))
    return f"{expression}, with {'; '.join(extra)}" if extra else expression
