"""`benchctl init`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from benchctl.text import printable


def init(folder: Annotated[Path, Parameter(name="DIR")] = Path(), /) -> int:
    """Write commented starter files: device, bench, scene and sequence.

    conducted.toml and its scene are for the antenna-port tests of 15.247 and RSS-247.
    No file is ever overwritten.

    Example: `benchctl init my-radio`

    Parameters
    ----------
    folder
        Where to write them. It is made if need be.
    """
    from benchctl.api.init import STARTERS
    from benchctl.api.init import init as write_starters

    written = write_starters(folder)
    for path in (folder / name for name in STARTERS):
        print(printable(f"Wrote {path}" if path in written else f"Kept {path}, which was already there"))
    device, scene, bench = (_argument(folder / f"{kind}.toml") for kind in ("device", "scene", "bench"))
    print(f"\nNext, try them on the simulated bench:\n  benchctl run {device} --sim {scene}")
    device, scene = (_argument(folder / f"{kind}.toml") for kind in ("conducted", "conducted-scene"))
    print(f"Or try the antenna-port tests of 15.247 and RSS-247:\n  benchctl run {device} --sim {scene}")
    print(f"Then describe your radio and your instruments, and check:\n  benchctl doctor --bench {bench}")
    return 0


def _argument(path: Path) -> str:
    """Double quotes are the ones that every shell takes."""
    text = printable(str(path))
    return f'"{text}"' if " " in text else text
