"""Read market files as operators publish them, in phases. Each takes from the spec, or else works out, its own keys of
the file's `Description`, and then only follows them.

| Phase | Keys | Modules |
|---|---|---|
| 1. Bytes and container | `format`, `encoding` | containers, decoding |
| 2. Dialect | `separator`, `sheet` | formats |
| 3. The table's place and header | `table`, `header` | layout |
| 4. Shape | `shape`, `day`, `where`, `pivot` | shapes |
| 5. Time columns and clock | `time`, `dates`, `period`, `stamp`, `clock` | times |
| 6. Numbers | `decimal` | numbers |

`sources` takes files through the first phases and `reader` through the last, and `checks` then looks for a wrong guess.
"""
