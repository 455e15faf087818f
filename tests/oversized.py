"""Specs and files that are past a limit, each with the words that must refuse it. A benchmark times them too."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet

DATA = "data: {path: prices.csv}\n"
PLAIN = DATA + "models: {a: Naive}\n"
PRICES = "time,price\n" + "".join(f"2024-01-{n // 24 + 1:02} {n % 24:02}:00,{n % 7}\n" for n in range(720))
_ZEROS = bytes(1024**2)


def _zip_bomb():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("prices.csv", _ZEROS * 100)
    return buffer.getvalue()


def _far_cell():
    workbook = openpyxl.Workbook()
    workbook.active["A1"], workbook.active["CA999999"] = "time", 1
    workbook.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _parquet(block, repeats):
    pyarrow.parquet.write_table(pa.concat_tables([block] * repeats), buffer := io.BytesIO())
    return buffer.getvalue()


def _models(lines):
    return DATA + "models:\n" + "".join(f"  {line}\n" for line in lines)


_ALIASES = "x0: &x0 [a, a]\n" + "".join(f"x{n + 1}: &x{n + 1} [*x{n}, *x{n}, *x{n}, *x{n}]\n" for n in range(20))

SPECS = {
    "spec size": (PLAIN + "#" * 300_000, "256 KiB"),
    "YAML nesting": (PLAIN + "x: " + "[" * 50_000, "32 levels"),
    "aliases": (PLAIN + _ALIASES, "aliases expanded"),
    "an alias of itself": (PLAIN + "x: &x [*x]", "aliases expanded"),
    "expression length": (_models(["a: " + "Naive + " * 2000 + "Naive"]), "10,000 characters"),
    "brackets": (_models(["a: " + "(" * 4000 + "Naive" + ")" * 4000]), "nested too deeply"),
    "members": (_models(["a: " + "Mean[" * 1000 + "Naive" + "]" * 1000]), "nested too deeply"),
    "references": (_models(["m0: Naive", *(f"m{n + 1}: Mean[m{n}, m{n}, m{n}]" for n in range(30))]), "references"),
    "a chain of references": (_models([*(f"m{n}: m{n + 1}" for n in range(1500)), "m1500: Naive"]), "references"),
    "nested second stages": (_models(["a: " + "Naive + Mean[" * 14 + "Naive" + "](errors)" * 14]), "references"),
    "graph size": (_models(f"m{n}: Naive(lag={n + 24})" for n in range(2100)), "2,000 nodes"),
    "members of a graph": (_models(f"m{n}: Mean[Naive(lag={n + 24}), SES]" for n in range(1010)), "2,000 nodes"),
    "windows": (PLAIN + f"backtest: {{window: {list(range(30, 9000))}}}", "`window` takes at most"),
    "horizon": (PLAIN + "backtest: {horizon: 99999d}", "10,000 periods"),
    "lag": (PLAIN + "variables: ['lag(price, 99999y)']", "1,000,000 periods"),
    "look-back": (_models(["a: Online[Naive, SES](validation=999y)"]), "1,000,000 periods"),
    "a mistyped year in the spec": (PLAIN + "backtest: {start: 0224-01-05}", "check the year"),
}
FILES = {
    "gzip": (lambda: gzip.compress(_ZEROS) * 3000, "unpacks to over"),
    "zip": (_zip_bomb, "unpacks to over"),
    "Parquet": (lambda: _parquet(pa.table({"price": np.zeros(10**6)}), 20), "unpacks to over"),
    "one long text in Parquet": (lambda: _parquet(pa.table({"note": ["x" * 10**5] * 100}), 300), "unpacks to over"),
    "a vast header": (
        lambda: (",".join(f"c{n}" for n in range(5000)) + "\n2024-01-01" + ",1" * 4999 + "\n" * 10**6).encode(),
        "cells",
    ),
    "a far cell in a workbook": (_far_cell, "cells"),
    "wide cells in HTML": (lambda: b"<table>" + (b"<tr>" + b"<td colspan=999>" * 1000) * 100, "cells"),
    "a mistyped year in the data": (lambda: (PRICES + "2124-01-31 00:00,5\n").encode(), "check its year"),
}


def write_case(folder, name):
    """Returns the spec's path and the words."""
    (folder / "spec.yaml").write_text(SPECS[name][0] if name in SPECS else PLAIN)
    (folder / "prices.csv").write_bytes(FILES[name][0]() if name in FILES else PRICES.encode())
    return folder / "spec.yaml", (SPECS | FILES)[name][1]
