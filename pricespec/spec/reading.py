"""The keys that describe a file. The reader works out those that a spec leaves unset, and `inspect` prints them."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, PlainValidator

from pricespec.language.duration import MINUTES_IN, Duration
from pricespec.spec.fields import Clock, Day, Encoding, Length, Text, Texts, as_list
from pricespec.spec.section import Section

Format = Literal["csv", "workbook", "parquet", "html", "json", "xml"]
Shape = Literal["long", "hours_across", "days_across", "blocks"]
HeaderRows = tuple[int, ...] | Literal["none"]

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _separator(text: str) -> str:
    mark = _SEPARATOR_NAMES.get(text.lower(), text)
    if len(mark) != 1 or mark.isalnum() or mark in '"\r\n\0':
        raise ValueError('`separator` is one mark in quotes, such as ";", or `tab` or `space`')
    return mark


def _header_rows(value: Any) -> HeaderRows:
    if str(value).lower() in {"none", "no", "false"}:
        return "none"
    rows = [str(row) for row in as_list(value)]
    if not rows or not all(row.isascii() and row.isdigit() and len(row) < 10 and int(row) > 0 for row in rows):
        raise ValueError("`header` is the number of a row, counted from 1, or a list of them, or `none`")
    return tuple(sorted(set(map(int, rows))))


def _within_an_hour(length: Duration) -> Duration:
    if length.unit not in MINUTES_IN or 60 % (length.count * MINUTES_IN[length.unit]):
        raise ValueError("`period` is an hour or an equal part of one, such as 30min")
    return length


class Description(Section):
    """A file, and how to read it."""

    path: Texts = ()
    """A file, a glob or a list of them, relative to the spec."""
    format: Format | None = None
    """What kind of file it is. Its content decides this, not its name."""
    encoding: Encoding | None = None
    """The code page of a text file, such as cp1252 or shift_jis."""
    separator: Annotated[str, AfterValidator(_separator)] | None = None
    """What stands between the cells of separated text: a mark, `tab` or `space`."""
    sheet: Texts = ()
    """The sheet, or sheets, of a workbook. By default, all that hold a table."""
    table: Text | None = None
    """Which of a file's several tables, by the title or number that `inspect` gives."""
    header: Annotated[
        HeaderRows | None, PlainValidator(_header_rows, json_schema_input_type=int | list[int] | Literal["none"])
    ] = None
    """The row, or rows, that name the columns, counted from 1; or `none`."""
    shape: Annotated[Shape, BeforeValidator(lambda text: str(text).lower().replace(" ", "_"))] | None = None
    """A row for each period, a column for each period, a column for each day, or rows under the date of their day."""
    day: Day | None = None
    """The delivery day of rows that have no date of their own."""
    where: dict[str, Texts] = {}
    """Keep only the rows with these values, as in {node: WESTERN HUB}."""
    pivot: Text | None = None
    """The column that names what each row measures. Each of its values becomes a column."""
    time: Texts = ()
    """The column, or columns, that give the time."""
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year."""
    period: Annotated[Length, AfterValidator(_within_an_hour)] | None = None
    """The length of numbered periods, such as 30min."""
    stamp: Literal["start", "end"] | None = None
    """Whether a time marks the start or the end of its interval."""
    clock: Clock | None = None
    """The clock that the file is written in, if it is not the market's: a time zone, or an offset such as UTC+10."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark."""
    na_values: Texts | None = None
    """What marks a missing value, beside an empty cell, `N/A` and the like."""

    def having(self, **keys: Any) -> Self:
        """A copy with these keys set."""
        return self.model_copy(update=keys)

    def as_keys(self) -> dict[str, Any]:
        """The keys that are set, as a spec would write them."""
        keys = {name: value for name in Description.model_fields if (value := getattr(self, name))}
        written: dict[str, str] = {name: str(keys[name]) for name in ("day", "period") if name in keys}
        if self.separator:
            written["separator"] = {"\t": "tab", " ": "space"}.get(self.separator, self.separator)
        return {
            name: value[0] if isinstance(value, tuple) and len(value) == 1 else value
            for name, value in (keys | written).items()
        }


def in_common(descriptions: Sequence[Description]) -> Description:
    """What holds for all of several files or sheets."""
    first, *others = descriptions
    differing = [
        name
        for name in Description.model_fields
        if any(getattr(other, name) != getattr(first, name) for other in others)
    ]
    return first.having(**{name: Description.model_fields[name].default for name in differing})
