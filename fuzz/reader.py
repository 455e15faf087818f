"""Fuzz the file reader: any bytes, under any keys, must give a table or a `DataError`, quickly.

    python fuzz/reader.py FOLDER [SAMPLE ...] [-max_total_time=600]

Needs atheris. Options with one dash go to libFuzzer. FOLDER keeps the corpus between runs, and under `finds` the first
input of each fault, beside its keys and traceback. Any SAMPLE files are mutated along with the simulated seeds.
"""

import hashlib
import random
import re
import sys
import time
import traceback
import warnings
from pathlib import Path

import atheris
from seeds import seeds

with atheris.instrument_imports(include=["pricespec.data.reading"]):
    from pricespec.data.load import load_data
from pricespec.errors import DataError
from pricespec.spec.schema import Data

SLOW_SECONDS = 5.0  # instrumented code is several times slower
MOST_BYTES = 12_000
CHANGES = {"key": 30, "bytes": 15, "lines": 15, "words": 30, "one word everywhere": 10}
"""How often each kind of change is made, in percent; chosen by judgement."""
HEADER_PARTS = 12  # half of the changes fall among so many first words or lines
WORD = re.compile(rb'"[^"\n]*"|[\w.]+|\W')
UNSET = b"\xff"
NAMES = ["price", "load", "time", "date", "Hour", "node", "name", "value", "period", "table", "1", "2", "column 1"]
KEYS = {
    "format": ["csv", "workbook", "parquet", "html", "json", "xml"],
    "encoding": ["cp1252", "utf-16", "shift_jis", "utf-7"],
    "separator": [",", ";", "tab", "space", ":", "-", ".", "§"],
    "sheet": ["Sheet1"],
    "table": ["1", "2", "Loads", "data", "root"],
    "header": ["none", 1, 2, 3, 30, 52, 999_999, [1, 2], [2, 3], [1, 200]],
    "shape": ["long", "hours_across", "days_across", "blocks"],
    "day": ["2024-10-27", "2024-03-31", "1900-01-01", "9999-12-31"],
    "where": [{"node": "A"}, {"name": ["price", "load"]}, {"1": ""}],
    "pivot": NAMES,
    "time": [*NAMES, ["date", "Hour"], ["1", "2"], ["1", "2", "3", "4"], ["1", "1"]],
    "dates": ["dmy", "mdy", "ymd"],
    "period": ["1h", "30min", "15min", "1min"],
    "stamp": ["start", "end"],
    "clock": ["UTC", "UTC+10", "America/Santiago", "Australia/Lord_Howe"],
    "decimal": ["point", "comma"],
    "na_values": [[], ["-999"], ["40", ""]],
    "timezone": ["Europe/Berlin", "Europe/Berlin", "America/Havana", "Asia/Kolkata"],
    "target": NAMES,
    "series": ["node", "*"],
    "known": ["load"],
}
TOKENS = [
    *(b"", b"\n", b"\n\n", b",", b";", b'"', b"\0", b"\r", b" ", b"[]", b"{}", b"null", b"true", b"[[]]", b'""'),
    *(b"0", b"-1", b"25", b"100", b"999", b"1e999", b"NaN", b"9" * 30, b"1.234,5", "²".encode(), "٣".encode()),
    *(b"24:00", b"02X", b"H1Q1", b"+25:00", b"0001-01-01", b"9999-12-31", b"2024-02-30", b"31/12/99", b"2024-03-31"),
    *(b"UTC+99", b"EST", b"Etc/GMT+5", b"Total", b"<table>", b"<tr>", b"<td rowspan=99>", b"<![", b"\\ud800"),
]


def keys_of(prefix: bytes) -> dict[str, object]:
    """An input starts with a byte for each key, which picks its value or leaves it unset."""
    return {key: values[byte] for (key, values), byte in zip(KEYS.items(), prefix, strict=False) if byte < len(values)}


def mutate(case: bytes, most: int, seed: int) -> bytes:
    """Whole words and lines keep a file readable for longer than libFuzzer's own changes to bytes do."""
    chance = random.Random(seed)
    prefix = bytearray(case[: len(KEYS)].ljust(len(KEYS), UNSET))
    content = case[len(KEYS) :]
    (change,) = chance.choices(list(CHANGES), list(CHANGES.values()))
    if change == "key":
        key = chance.randrange(len(KEYS))
        prefix[key] = chance.randrange(len(list(KEYS.values())[key]) + 1)
    elif change == "bytes":
        content = atheris.Mutate(content, most)
    else:
        parts = content.splitlines(keepends=True) if change == "lines" else WORD.findall(content)
        at = chance.randrange(min(len(parts), chance.choice([HEADER_PARTS, most])) + 1)
        new = chance.choice(chance.choice([parts or TOKENS, TOKENS]))
        if change == "one word everywhere" and at < len(parts):
            parts = [new if part == parts[at] else part for part in parts]
        else:
            replaced = chance.choice([0, 1, 1, 1, 2, 20, most])
            parts[at : at + replaced] = [new]
        content = b"".join(parts)
    return (bytes(prefix) + content)[:most]


def read(case: bytes, folder: Path) -> None:
    keys, content = keys_of(case), case[len(KEYS) :]
    try:
        data = Data.model_validate({"path": "input"} | keys)
    except ValueError:
        return
    (folder / "input").write_bytes(content)
    start = time.process_time()
    fault = report = ""
    try:
        load_data(data, folder)
    except DataError:
        pass
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in a Rust library is no Exception
        place = [frame for frame in traceback.extract_tb(error.__traceback__) if "pricespec" in frame.filename][-1]
        fault = f"{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
        report = traceback.format_exc()
    if not fault and time.process_time() - start > SLOW_SECONDS:
        fault = f"slow-{hashlib.sha256(case).hexdigest()[:8]}"
    if fault and not (find := folder / "finds" / fault).exists():
        find.write_bytes(content)
        find.with_suffix(".txt").write_text(f"{keys}\n{report}", encoding="utf-8")
        print("found", find, file=sys.stderr)


def main() -> None:
    options = [argument for argument in sys.argv[1:] if argument.startswith("-")]
    if not (paths := [Path(argument) for argument in sys.argv[1:] if argument not in options]):
        sys.exit(__doc__)
    folder, *samples = paths
    for name in ("corpus", "finds"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for content in [*seeds(), *(sample.read_bytes() for sample in samples)]:
        (folder / "corpus" / hashlib.sha256(content).hexdigest()).write_bytes(UNSET * len(KEYS) + content)
    warnings.simplefilter("error", RuntimeWarning)  # NumPy's overflows and invalid casts
    defaults = [f"-max_len={MOST_BYTES}", "-len_control=0", "-timeout=30", f"-artifact_prefix={folder}/finds/"]
    arguments = [sys.argv[0], str(folder / "corpus"), *defaults, *options]
    atheris.Setup(arguments, lambda case: read(case, folder), custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
