"""A picture of the trace on its graticule, in the file formats that analyzers save."""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

from benchctl_sims.levels import Floats

Pixels = NDArray[np.uint8]  # rows of indices into the palette, top first

_PALETTE = np.array([[0, 0, 0], [70, 70, 70], [255, 220, 0], [255, 80, 80]], dtype=np.uint8)
_GRID, _TRACE, _MARK = 1, 2, 3
_LETTERING = (
    " ## ### #   # # # #    #  ### ### ## ",
    "#    #  ## ## # # #   # #  #  #   # #",
    " #   #  # # # # # #   ###  #  ##  # #",
    "  #  #  #   # # # #   # #  #  #   # #",
    "##  ### #   # ### ### # #  #  ### ## ",
)


def draw(depths: Floats, width: int, height: int) -> Pixels:
    """`depths` run from 0 at the top of the screen to 1 at the bottom."""
    pixels = np.zeros((height, width), dtype=np.uint8)
    pixels[np.linspace(0, height - 1, 11).astype(int), :] = _GRID
    pixels[:, np.linspace(0, width - 1, 11).astype(int)] = _GRID
    rows = np.round(np.clip(depths, 0, 1) * (height - 1))
    firsts = np.arange(width) * len(rows) // width
    tops, bottoms = np.minimum.reduceat(rows, firsts), np.maximum.reduceat(rows, firsts)
    following = np.append(rows[firsts[1:]], rows[-1])
    row = np.arange(height)[:, None]
    pixels[(row >= np.minimum(tops, following)) & (row <= np.maximum(bottoms, following))] = _TRACE
    mark = (np.array([list(line) for line in _LETTERING]) == "#").repeat(4, axis=0).repeat(4, axis=1)
    pixels[10 : 10 + mark.shape[0], 10 : 10 + mark.shape[1]][mark] = _MARK
    return pixels


def png(pixels: Pixels) -> bytes:
    height, width = pixels.shape
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0),
        b"PLTE" + _PALETTE.tobytes(),
        b"IDAT" + zlib.compress(np.pad(pixels, ((0, 0), (1, 0))).tobytes(), 3),
        b"IEND",
    )
    framed = ((len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def bmp(pixels: Pixels) -> bytes:
    """24 bits a pixel. The width must be a multiple of 4."""
    height, width = pixels.shape
    data = _PALETTE[:, ::-1].take(pixels[::-1], axis=0).tobytes()
    return (
        struct.pack("<2sI4xIIiiHHII16x", b"BM", 54 + len(data), 54, 40, width, height, 1, 24, 0, len(data))
        + data
    )


def gif(pixels: Pixels) -> bytes:
    """Uncompressed: a clear code before every 100 pixels keeps each LZW code one byte wide.

    The count of pixels must be a multiple of 100.
    """
    height, width = pixels.shape
    head = struct.pack("<6sHHBBB", b"GIF87a", width, height, 0xF6, 0, 0) + _PALETTE.tobytes().ljust(
        384, b"\0"
    )
    image = struct.pack("<cHHHHBB", b",", 0, 0, width, height, 0, 7)
    runs = pixels.reshape(-1, 100)
    prefixes = np.tile(np.array([101, 128], dtype=np.uint8), (len(runs), 1))  # the run's length, then "clear"
    return head + image + np.hstack([prefixes, runs]).tobytes() + b"\x01\x81\x00;"
