"""Run pricespec from a clone. The first call makes a virtual environment in .venv and installs into it.

python run.py eval specs/quickstart.yaml
python run.py test [--quick]
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent


def prepare(extras: str) -> Path:
    """The environment's Python, installing again whenever pyproject.toml has changed."""
    folder = Path(os.environ.get("PRICESPEC_VENV", ROOT / ".venv"))
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / f"installed-{hashlib.sha256((ROOT / 'pyproject.toml').read_bytes() + extras.encode()).hexdigest()}"
    if not stamp.exists():
        print(f"Installing pricespec into {folder} ...", file=sys.stderr)
        if not any(python.parent.glob("pip*")):
            venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        if subprocess.call([python, "-m", "pip", "install", "--quiet", "-e", f"{ROOT}{extras}"], stdout=sys.stderr):
            sys.exit("The installation failed; pip's message is above.")
        stamp.touch()
    return python


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036  (this script runs before pip can check)
        sys.exit("pricespec needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        return subprocess.call([prepare("[test]"), "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=ROOT)
    return subprocess.call([prepare(""), "-m", "pricespec", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
