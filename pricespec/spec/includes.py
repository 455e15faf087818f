"""Bring in the models of other files."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from pricespec import limits
from pricespec.errors import Problem, SpecError, suggest
from pricespec.spec.document import Document, Key, SpecText, read_document
from pricespec.spec.fields import as_list
from pricespec.spec.schema import Settings

Reader = Callable[[Path], SpecText]

_VARIABLE_BY_NUMBER = re.compile(r"vars\s*=[^=)]*(?<![\w(])\d+\b")


def resolve_includes(document: Document, path: Path, read: Reader) -> None:
    """Add the models of every included file to the document. `path` is the spec's own."""
    _Includer(document, read).follow(document, (path,))


@dataclass
class _Includer:
    spec: Document
    read: Reader
    seen: set[str] = field(default_factory=set)

    def follow(self, document: Document, chain: tuple[Path, ...]) -> None:
        """Include what a document lists. `chain` runs from the spec's file to the document's."""
        listed = document.content.get("include") or []
        for index, name in enumerate(as_list(listed)):
            key: Key = ("include", index) if isinstance(listed, list) else ("include",)
            try:
                self._include(name, chain)
            except SpecError as error:
                self.spec.problems += [
                    Problem(problem.message, problem.place or document.place(key)) for problem in error.problems
                ]

    def _include(self, name: object, chain: tuple[Path, ...]) -> None:
        # Errors quote lines, so a spec in a pull request must not be able to name just any file.
        if (
            not isinstance(name, str)
            or "\0" in name
            or not os.path.realpath(chain[-1].parent / name).endswith((".yaml", ".yml"))
        ):
            raise SpecError(Problem("`include` takes the paths of .yaml files"))
        path = Path(os.path.normpath(chain[-1].parent / name))
        identity = os.path.realpath(path)
        if identity in map(os.path.realpath, chain):
            circle = " -> ".join(file.name for file in (*chain, path))
            raise SpecError(Problem(f"these files include each other in a cycle ({circle}); remove one `include`"))
        if identity in self.seen:
            return
        self.seen.add(identity)
        if len(self.seen) > limits.INCLUDED_FILES or len(self.spec.values) > limits.SPEC_VALUES:
            message = (
                f"the includes are over the limit of {limits.INCLUDED_FILES} files or {limits.SPEC_VALUES:,} values"
            )
            raise SpecError(Problem(f"{message}; include fewer"))
        included = read_document(self.read(path))
        if not isinstance(included.content, dict) or not isinstance(included.content.get("models", {}), dict):
            raise SpecError(Problem(f"{path} has no `models` to include; write them as in a spec"))
        self.spec.problems += included.problems
        self.follow(included, (*chain, path))
        self._merge(included)

    def _merge(self, included: Document) -> None:
        spec = self.spec
        for key in included.content.keys() - Settings.model_fields.keys():
            spec.problems.append(
                Problem(f"unknown key `{key}`; {suggest(key, Settings.model_fields)}", included.key_place((key,)))
            )
        self._merge_models(included)
        self._merge_variables(included)

    def _merge_models(self, included: Document) -> None:
        spec = self.spec
        for name in included.content.get("models", {}):
            if isinstance(spec.content.get("models"), dict) and name in spec.content["models"]:
                message = f"`{name}` is also defined at {included.key_place(('models', name))}; rename one"
                spec.problems.append(Problem(message, spec.key_place(("models", name))))
            else:
                spec.graft(("models", name), included, ("models", name))

    def _merge_variables(self, included: Document) -> None:
        spec = self.spec
        if "variables" not in included.content:
            return
        if not spec.content.get("variables"):
            spec.graft(("variables",), included, ("variables",))
            return
        differ = spec.content["variables"] != included.content["variables"]
        if differ and _VARIABLE_BY_NUMBER.search(str(included.content.get("models", {}))):
            message = "these models choose variables by number, but the including spec lists other ones; choose by name"
            spec.problems.append(Problem(message, included.key_place(("variables",))))
