"""Starter files for a new job."""

from importlib.resources import files
from pathlib import Path

from benchctl.errors import InputError

# Each file's name, with the package and the path that it is copied from.
STARTERS = {
    "device.toml": ("benchctl.inputs", "starters/device.toml"),
    "bench.toml": ("benchctl.inputs", "starters/bench.toml"),
    "scene.toml": ("benchctl.inputs", "starters/scene.toml"),
    "sequence.toml": ("benchctl_sequences", "dts.toml"),
    "conducted.toml": ("benchctl.inputs", "starters/conducted.toml"),
    "conducted-scene.toml": ("benchctl.inputs", "starters/conducted-scene.toml"),
}


def init(folder: Path | str = ".") -> list[Path]:
    """Write commented device, bench, scene and sequence files, and return those written.

    A file that is already there is left as it is.
    """
    contents = {name: (files(package) / source).read_bytes() for name, (package, source) in STARTERS.items()}
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return [folder / name for name, content in contents.items() if _create(folder / name, content)]
    except FileExistsError:
        raise InputError(f"{folder} is a file; name a folder") from None
    except OSError as error:
        raise InputError(f"{folder} cannot be written to ({error.strerror}); name another folder") from None


def _create(path: Path, content: bytes) -> bool:
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except OSError:
        path.unlink()  # or the next try would keep half a file
        raise
    return True
