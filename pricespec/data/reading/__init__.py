"""Read market files as operators publish them, in phases. Each takes its keys of the file's `Description` from the
spec, or else decides them, and then only follows them.

| Phase | Keys | Modules |
|---|---|---|
| 1. Bytes and container | `format`, `encoding` | containers, decoding |
| 2. Dialect | `separator`, `sheet` | separator, formats |
| 3. The table's place and header | `table`, `header` | layout, parts |
| 4. Shape | `shape`, `day`, `where`, `pivot` | shapes |
| 5. Time columns and clock | `time`, `dates`, `period`, `stamp`, `clock` | times |
| 6. Numbers | `decimal`, `na_values` | numbers, placeholders |

`files` takes a `path` through the first phases and `reader` through the last; `checks` then looks for a wrong guess.
Throughout, `given` is what the spec sets, `decided` is what earlier phases have settled, and `notes` collects warnings.
The thresholds of the rules, and the sizes of the samples that they look at, were chosen by judgement on example files.
"""
