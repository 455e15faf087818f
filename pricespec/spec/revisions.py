"""Specs as they stood in git."""

import os
import subprocess
from pathlib import Path

from pricespec.errors import Problem, SpecError
from pricespec.spec.document import Source
from pricespec.spec.loader import Spec, decode_source, parse_spec


def load_spec_at(revision: str, path: Path, overrides: tuple[str, ...] = ()) -> Spec:
    """The spec and its includes come from the revision. Its data is read from the working tree."""

    def read(file: Path) -> Source:
        inside = Path(os.path.relpath(file, path.parent)).as_posix()
        content, complaint = _git(path.parent, "cat-file", "blob", "--end-of-options", f"{revision}:./{inside}")
        if content is None:
            raise SpecError(Problem(f"cannot read {file} at revision `{revision}` ({complaint}); check `--rev`"))
        return decode_source(f"{revision}:{file}", content)

    return parse_spec(read(path), path, overrides, read)


def commit_of(path: Path) -> dict[str, object] | None:
    """The commit that a spec's repository is at, and whether tracked files differ from it."""
    commit = _git(path.parent, "rev-parse", "--verify", "HEAD")[0]
    if commit is None:
        return None
    changes = _git(path.parent, "--no-optional-locks", "status", "--porcelain", "--untracked-files=no")[0]
    return {"commit": commit.decode().strip(), "dirty": bool(changes)}


def _git(folder: Path, *arguments: str) -> tuple[bytes | None, str]:
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, check=False)
    except (OSError, ValueError) as error:
        return None, f"git cannot be run: {error}"
    return None if done.returncode else done.stdout, done.stderr.decode(errors="replace").strip().partition("\n")[0]
