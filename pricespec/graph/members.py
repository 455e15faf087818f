"""A term's members: how many it may have, and what `...` among them stands for."""

from collections.abc import Mapping
from dataclasses import replace

from pricespec.errors import counted
from pricespec.graph.context import Context
from pricespec.language.syntax_errors import MISPLACED_DOTS
from pricespec.language.tree import Dots, Term, Text, Tree, walk
from pricespec.models.base import Model
from pricespec.models.other_names import SYNONYMS


def member_count_mistake(kind: type[Model], term: Term) -> str | None:
    least, most = kind.members
    given = len(term.members)
    if most == 0 and given:
        return f"`{term.name}` takes no members; its arguments go in round brackets"
    if given < least or (most is not None and given > most):
        count = ("exactly " if least == most else "at least ") + counted(least, "member")
        return f"`{term.name}` takes {count} in square brackets, as in `{term.name}[{', '.join('ab'[:least])}]`"
    return None


def without_dots(kind: type[Model], term: Term, entries: Mapping[str, Tree | None], context: Context) -> Term:
    """Replace `...` with the usual members that the written ones do not already use, directly or through an entry."""
    places = [place for place, member in enumerate(term.members) if isinstance(member, Dots)]
    if not places:
        return term
    place = places[0]
    span = term.members[places[-1]].span
    if not kind.usual_members:
        raise context.reject(MISPLACED_DOTS, span)
    if len(places) > 1:
        raise context.reject("`...` is given twice; remove one", span)
    used = _names_in(term.members, entries)
    rest = (Term(name, span=span) for name in kind.usual_members if name not in used)
    return replace(term, members=(*term.members[:place], *rest, *term.members[place + 1 :]))


def _names_in(trees: tuple[Tree, ...], entries: Mapping[str, Tree | None]) -> set[str]:
    names: set[str] = set()
    pending = list(trees)
    while pending:
        for node in walk(pending.pop()):
            name = node.name if isinstance(node, Term) else node.value if isinstance(node, Text) else ""
            if name not in names and (entry := entries.get(name)):
                pending.append(entry)
            names.add(name)
    return {SYNONYMS.get(name, name) for name in names}
