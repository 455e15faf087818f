"""Specs as they stood in git."""

import os
import posixpath
import re
import subprocess
from pathlib import Path

from pricespec.errors import Problem, SpecError
from pricespec.spec.document import SpecText
from pricespec.spec.loader import Spec, decode_source, parse_spec


def load_spec_at(revision: str, path: Path, overrides: tuple[str, ...] = ()) -> Spec:
    """The spec and its includes come from the revision. Its data is read from the working tree."""

    def read(file: Path) -> SpecText:
        content, complaint = _content_at(revision, file, path.parent)
        if content is None:
            raise SpecError(Problem(f"cannot read {file} at revision `{revision}` ({complaint}); check `--rev`"))
        return decode_source(f"{revision}:{file}", content)

    return parse_spec(read(path), path, overrides, read)


def _content_at(revision: str, file: Path, folder: Path) -> tuple[bytes | None, str]:
    """A file's bytes, or None and why not. Symbolic links are followed as they stood at that revision."""
    prefix, complaint = _git(folder, "rev-parse", "--show-prefix")
    if prefix is None:
        return None, complaint
    # The folder itself may be reached through a link, or the spec be a link that is not in git.
    as_written = os.path.relpath(file, folder)
    as_resolved = os.path.relpath(file.resolve(), folder.resolve())
    for relative in dict.fromkeys([as_written, as_resolved]):
        name = posixpath.normpath(prefix.decode().rstrip("\n") + Path(relative).as_posix())
        request = f"{revision}:{name}"
        if "\n" in request:
            return None, "a name holds a line break"
        reply, complaint = _git(folder, "cat-file", "--batch", "--follow-symlinks", given=f"{request}\n".encode())
        header, _, body = (reply or b"").partition(b"\n")
        if re.fullmatch(rb"[0-9a-f]+ blob \d+", header):
            return body[:-1], ""
        if re.fullmatch(rb"(symlink|dangling|loop) \d+", header):
            return None, "it is a link to no file of the repository"
    return None, complaint or "there is no such revision, or no such file in it"


def commit_of(path: Path) -> dict[str, object] | None:
    """The commit that a spec's repository is at, and whether tracked files differ from it."""
    commit = _git(path.parent, "rev-parse", "--verify", "HEAD")[0]
    if commit is None:
        return None
    changes = _git(path.parent, "--no-optional-locks", "status", "--porcelain", "--untracked-files=no")[0]
    return {"commit": commit.decode().strip(), "dirty": bool(changes)}


def _git(folder: Path, *arguments: str, given: bytes = b"") -> tuple[bytes | None, str]:
    """What git prints, or None if it fails; and the first line of its complaint."""
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, input=given, capture_output=True, check=False)
    except (OSError, ValueError) as error:
        return None, f"git cannot be run: {error}"
    return None if done.returncode else done.stdout, done.stderr.decode(errors="replace").strip().partition("\n")[0]
