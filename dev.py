"""Set up and check benchctl on a machine that has only Python. Everything goes into .venv, beside this file.

python dev.py demo    install, and run the demo
python dev.py test    install with the development tools, and run the tests; further arguments go to pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def python(*arguments: object) -> int:
    # The install leaves compiling to first use, so what is compiled must be kept.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return subprocess.run([PYTHON, *map(str, arguments)], cwd=ROOT, env=environment, check=False).returncode


def install(extras: str) -> None:
    """Once for each pyproject.toml."""
    wanted = f"{ROOT} {hashlib.sha256((ROOT / 'pyproject.toml').read_bytes()).hexdigest()}"
    stamp = VENV / f"installed{extras}.txt"
    if stamp.exists() and stamp.read_text(encoding="utf-8") == wanted:
        return
    print(f"Installing into {VENV} ...", file=sys.stderr, flush=True)
    if not PYTHON.exists():
        venv.create(VENV, with_pip=True)
    if python("-m", "pip", "install", "--quiet", "--no-compile", "--editable", f".{extras}"):
        sys.exit("The install failed. Mend what pip says above, and try again.")
    stamp.write_text(wanted, encoding="utf-8")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("benchctl needs Python 3.11 or later.")
    if arguments[:1] == ["demo"]:
        install("")
        return python("-m", "benchctl", *arguments)
    if arguments[:1] == ["test"]:
        install("[dev]")
        return python("-m", "pytest", "--quiet", "--numprocesses=auto", "--dist=worksteal", *arguments[1:])
    sys.exit(__doc__)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
