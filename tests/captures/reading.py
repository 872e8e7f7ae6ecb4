from pathlib import Path

from benchctl.analysis.envelope import with_bursts
from benchctl.captures.read import open_capture


def read_capture(path, **options):
    return with_bursts(open_capture(str(path), Path, **options))[0]
