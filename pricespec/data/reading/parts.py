"""Which of several tables, sheets and files belong together, and which are meant."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from pricespec.data.reading.cells import periods_of_a_day
from pricespec.data.reading.layout.continued import continuation
from pricespec.data.reading.table import TITLE, NoTableError, Table, named, plain, stack
from pricespec.errors import DataError, listed, suggest
from pricespec.spec.reading import Description

_WORTH_NAMING = 3  # rows; a smaller table is a title or a summary
_MOST_HEADERS = 20  # that differ, in one table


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
    titles, place = [table.title for table in tables], tables[0].parts[0]
    if given.table:
        if (title := named(given.table, [(title, title) for title in titles])) is None:
            raise NoTableError(f"{place} has no table `{given.table}`; {suggest(given.table, titles)}", ("table",))
        return tables[titles.index(title)].described(table=title)
    under_header = [table for table in tables if given.header and table.description.header == given.header]
    with_target = [table for table in tables if any(map(table.find, wanted[:1]))]
    chosen = (under_header or with_target or tables)[0]
    if others := [table.title for table in tables if table is not chosen and len(table) >= _WORTH_NAMING]:
        notes.append(f"of the file's tables, `{chosen.title}` was read; `table` can choose {listed(others, 8)}")
    return chosen.described(table=chosen.title) if len(tables) > 1 else chosen


def alike_parts(tables: Sequence[tuple[Table, bool]], wanted: Sequence[str], notes: list[str]) -> list[Table]:
    """Those that share the main one's columns. Each comes with whether it may be left out, as a stray sheet may."""
    with_target = [table for table, _ in tables if wanted and table.find(wanted[0])]
    main = max(with_target or [table for table, _ in tables], key=len)
    names, kept = set(map(plain, main.columns)), []
    for table, is_optional in tables:
        shared = names & set(map(plain, table.columns))
        if 2 * len(shared) > min(len(names), len(table.columns)) and (not with_target or table.find(wanted[0])):
            kept.append(table)
        elif is_optional:
            notes.append(f"{table.parts[0]} has other columns than {main.parts[0]} and was left out")
        else:
            raise DataError(
                f"{table.parts[0]} has the columns {listed(table.columns)}, unlike {main.parts[0]}; "
                "narrow `path`, or bring that file in with `join`",
                ("path",),
            )
    auctions = {tuple(re.findall(r"sequence [2-9]|intraday", table.title)): table for table in kept}
    if main.description.format == "xml" and len(auctions) > 1:
        examples = " and ".join(f"{table.parts[0]} `{table.title}`" for table in list(auctions.values())[:2])
        raise DataError(f"the files hold different auctions, {examples}; narrow `path`, or set `table`", ("path",))
    return kept


def _stacked(sections: list[Table]) -> Table:
    if len(sections) == 1:
        return sections[0]
    table = stack([section.labelled(TITLE, section.title) for section in sections])
    return replace(table, description=sections[0].description)
