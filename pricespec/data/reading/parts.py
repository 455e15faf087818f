"""Which of several tables, sheets and files belong together, and which are meant."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pricespec.data.reading.cells import periods_of_a_day
from pricespec.data.reading.layout.continued import continuation
from pricespec.data.reading.names import match_name, plain
from pricespec.data.reading.table import TITLE, NoTableError, Table, stack
from pricespec.errors import DataError, listed, suggest
from pricespec.spec.reading import Description

_WORTH_NAMING = 3  # rows; a smaller table is a title or a summary
_MOST_HEADERS = 20  # a sheet with more different ones is not one table pasted together
_OTHER_AUCTION = re.compile(r"sequence [2-9]|intraday")  # in the title of a table of ENTSO-E's


class Part(NamedTuple):
    """The table of one file or sheet."""

    table: Table
    is_optional: bool
    """Whether it may be left out for having other columns, as a stray sheet may."""


def joined_sections(sections: Sequence[Table]) -> list[Table]:
    """The sections of a sheet that have the same columns, or continue another, are one table. The longest is first."""
    groups: dict[frozenset[str], list[Table]] = {}
    titles = Counter(section.title for section in sections)
    for number, section in enumerate(sections, 1):
        title = section.title if section.title and titles[section.title] == 1 else f"{section.title} {number}".strip()
        names = frozenset(map(plain, section.columns.keys() - set(periods_of_a_day(section.columns))))
        groups.setdefault(names, []).append(replace(section, title=title))
    tables: list[Table] = []
    for table in map(_stacked, groups.values()):
        is_untitled = table.title.isdigit()
        if tables and is_untitled and len(groups) <= _MOST_HEADERS and (pair := continuation(tables[-1], table)):
            tables[-1] = replace(stack(pair), description=pair[0].description)
        else:
            tables.append(table)
    return sorted(tables, key=len, reverse=True)


def chosen_table(tables: Sequence[Table], given: Description, wanted: Sequence[str], notes: list[str]) -> Table:
    """`tables` are those of one sheet or document, the likeliest first."""
    if given.table:
        titles = [table.title for table in tables]
        if (title := match_name(given.table, titles)) is None:
            fix = suggest(given.table, titles)
            raise NoTableError(f"{tables[0].parts[0]} has no table `{given.table}`; {fix}", ("table",))
        return tables[titles.index(title)].described(table=title)
    under_header = [table for table in tables if given.header and table.description.header == given.header]
    with_target = [table for table in tables if any(map(table.find, wanted[:1]))]
    chosen = (under_header or with_target or tables)[0]
    if others := [table.title for table in tables if table is not chosen and len(table) >= _WORTH_NAMING]:
        notes.append(f"of the file's tables, `{chosen.title}` was read; `table` can choose {listed(others, 8)}")
    return chosen.described(table=chosen.title) if len(tables) > 1 else chosen


def alike_parts(parts: Sequence[Part], wanted: Sequence[str], notes: list[str]) -> list[Table]:
    """The tables that share most of their columns with the longest one that has the target."""
    tables = [part.table for part in parts]
    with_target = [table for table in tables if wanted and table.find(wanted[0])]
    main = max(with_target or tables, key=len)
    names = set(map(plain, main.columns))
    alike = []
    for table, is_optional in parts:
        shared = names & set(map(plain, table.columns))
        if 2 * len(shared) > min(len(names), len(table.columns)) and (not with_target or table.find(wanted[0])):
            alike.append(table)
        elif is_optional:
            notes.append(f"{table.parts[0]} has other columns than {main.parts[0]} and was left out")
        else:
            raise DataError(
                f"{table.parts[0]} has the columns {listed(table.columns)}, unlike {main.parts[0]}; "
                "narrow `path`, or bring that file in with `join`",
                ("path",),
            )
    if main.description.format == "xml":
        _refuse_mixed_auctions(alike)
    return alike


def _refuse_mixed_auctions(tables: Sequence[Table]) -> None:
    auctions = {tuple(_OTHER_AUCTION.findall(table.title)): table for table in tables}
    if len(auctions) > 1:
        examples = " and ".join(f"{table.parts[0]} `{table.title}`" for table in list(auctions.values())[:2])
        raise DataError(f"the files hold different auctions, {examples}; narrow `path`, or set `table`", ("path",))


def _stacked(sections: list[Table]) -> Table:
    if len(sections) == 1:
        return sections[0]
    table = stack([section.labelled(TITLE, section.title) for section in sections])
    return replace(table, description=sections[0].description)
