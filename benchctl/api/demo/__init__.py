"""The whole main job on the built-in simulated bench."""

import os
from pathlib import Path

from benchctl.result import Result

DEVICE = Path(__file__).with_name("device.toml")
SCENE = Path(__file__).with_name("scene.toml")


def demo(out: str | os.PathLike[str] | None = None) -> Result:
    """Measure and judge a simulated 2.4 GHz remote, and return its Result.

    The run folder is `out`, or a new one under `runs/`. Raises InputError if `out` is no path, or is in use.
    """
    from benchctl.api.run import run

    return run(DEVICE, sim=SCENE, out=out)
