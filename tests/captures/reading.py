from pathlib import Path

from benchctl.captures.read import open_capture
from benchctl.measure.recordings import as_capture


def read_capture(path, **options):
    return as_capture(open_capture(str(path), Path, **options), str(path))
