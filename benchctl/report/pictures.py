"""The size at which a picture is placed."""

import io

from PIL import Image

LOGO_BOX_MM = (50.0, 18.0)


def fitted(png: bytes, box: tuple[float, float]) -> tuple[float, float]:
    """The greatest width and height that keep the picture's shape inside `box`, in the box's unit."""
    with Image.open(io.BytesIO(png)) as picture:
        width, height = picture.size
    scale = min(box[0] / width, box[1] / height)
    return width * scale, height * scale
