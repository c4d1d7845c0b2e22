"""Installs Intercut into .venv from the lock files, then solves the example or runs the tests.

    python3 bootstrap.py example
    python3 bootstrap.py test [pytest's arguments]

It needs only Python 3.11 or later, and installs again only when a lock file or pyproject.toml changes.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TASKS = {
    "example": ("runtime", ["intercut", "solve", "--service", "examples/data/graph.txt"]),
    "test": ("dev", ["pytest", "--numprocesses=2", "--dist=worksteal"]),
}


def run_module(*arguments: str) -> None:
    if status := subprocess.call([PYTHON, "-m", *arguments], cwd=ROOT):
        sys.exit(status)


def install(lock: str) -> None:
    locks = [ROOT / "requirements" / f"{name}.txt" for name in ("build", lock)]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in (*locks, ROOT / "pyproject.toml")))
    stamp, wanted = ENVIRONMENT / f"installed-{lock}", f"{digest.hexdigest()} {ROOT}".encode()
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    print(f"Installing into {ENVIRONMENT}. This takes a minute or two.", file=sys.stderr)
    if not PYTHON.exists() or not any(ENVIRONMENT.glob("installed-*")):
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    pip = ("pip", "install", "--quiet", "--disable-pip-version-check")
    run_module(*pip, "--require-hashes", *(f"--requirement={path}" for path in locks))
    run_module(*pip, "--no-deps", "--no-build-isolation", "--editable", ".")
    run_module("compileall", "-q", "core", "app", "clients")  # As pip does for any other package.
    stamp.write_bytes(wanted)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is run by whatever Python the user has
        sys.exit("Intercut needs Python 3.11 or later.")
    if len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    lock_name, command = TASKS[sys.argv[1]]
    install(lock_name)
    run_module(*command, *sys.argv[2:])
