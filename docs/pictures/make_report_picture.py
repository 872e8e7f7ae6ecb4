"""Draw page one of the demo's exhibit as report.png, for the README."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image, ImageOps

from benchctl.api.demo import demo
from benchctl.inputs.lab import load_lab
from benchctl.report.exhibit import ROOM, build_exhibit
from benchctl.report.pdf import page_one_png

HERE = Path(__file__).parent


def main() -> None:
    with TemporaryDirectory() as folder:
        result = demo(Path(folder, "run"))
    document, _ = build_exhibit(result, load_lab(HERE.parents[1] / "examples/report/lab.toml"), ROOM[".pdf"])
    page = Image.open(io.BytesIO(page_one_png(document, pixels_per_inch=100))).convert("RGB")
    # The edge shows the page against a white background, and a palette keeps the file small.
    ImageOps.expand(page, 1, "gray").quantize(64).save(HERE / "report.png", optimize=True)


if __name__ == "__main__":
    main()
