"""Draw page one of the demo's exhibit as report.png, for the README. Needs Poppler's pdftoppm."""

import io
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image, ImageOps

from benchctl import demo, write_report

HERE = Path(__file__).parent


def main() -> None:
    with TemporaryDirectory() as folder:
        pdf = Path(folder, "exhibit.pdf")
        write_report(demo(Path(folder, "run")), pdf, lab=HERE.parents[1] / "examples/report/lab.toml")
        png = subprocess.check_output(["pdftoppm", "-png", "-singlefile", "-r", "100", pdf])
    page = Image.open(io.BytesIO(png)).convert("RGB")
    # The edge shows the page against a white background, and a palette keeps the file small.
    ImageOps.expand(page, 1, "gray").quantize(64).save(HERE / "report.png", optimize=True)


if __name__ == "__main__":
    main()
