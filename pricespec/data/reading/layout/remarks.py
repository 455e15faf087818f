"""The text about a table: its title, and the lines that may give its day or its clock."""

from pricespec.data.reading.layout.header import Layout
from pricespec.data.reading.layout.rows import filled, has_values, heads_values
from pricespec.data.reading.table import MOST_REMARKS, REMARK_CHARACTERS, Rows

_TITLE_CHARACTERS = 80


def title_of(above: Rows, layout: Layout) -> str:
    if layout.has_record_types and layout.names[0] == "I":  # such a header names its report in the next two cells
        return " ".join(name for name in layout.names[1:3] if not name.startswith("column "))
    titles = as_lines(above)
    return titles[-1][:_TITLE_CHARACTERS] if titles else ""


def remarks_in_header(rows: Rows, layout: Layout) -> list[str]:
    """The rows between a header and its values, and the header's corner."""
    if not layout.header:
        return []
    between = [rows[index] for index in range(layout.header[0], layout.first) if index != layout.header[-1]]
    return as_lines([*between, rows[layout.header[-1]][:1]])


def footer_of(body: Rows) -> list[str]:
    last_values = next((index for index in reversed(range(len(body))) if has_values(body[index])), -1)
    return as_lines([row for row in body[last_values + 1 :][:MOST_REMARKS] if len(filled(row)) == 1])


def as_lines(rows: Rows) -> list[str]:
    """Rows as text. Names over a single row of values are paired with them."""
    remaining = [row for row in rows[-MOST_REMARKS:] if filled(row)]
    lines = []
    while remaining:
        row = remaining.pop(0)
        below = remaining[0] if remaining else ()
        names, values = (filled(row), filled(below)) if len(filled(row)) == len(filled(below)) else (row, below)
        if len(names) == len(values) and len(filled(below)) > 2 and heads_values(row, below):
            lines += [f"{name}: {value}" for name, value in zip(names, values, strict=True) if value.strip()]
            del remaining[0]
        else:
            lines.append("; ".join(filled(row))[:REMARK_CHARACTERS])
    return lines
