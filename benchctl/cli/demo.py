"""`benchctl demo`."""

from pathlib import Path

from benchctl.cli.output import JsonFlag, present


def demo(*, out: Path | None = None, as_json: JsonFlag = False) -> int:
    """Measure and judge a 2.4 GHz remote on the built-in simulated bench.

    Example: benchctl demo --out my-demo

    Parameters
    ----------
    out
        A new folder for the run. By default, one under runs/.
    """
    from benchctl.api.demo import DEVICE, SCENE
    from benchctl.api.run import run_attended
    from benchctl.cli.progress_view import attending

    with attending() as operator:
        result = run_attended(operator, DEVICE, sim=SCENE, out=out)
    return present(result, as_json=as_json)
