"""A trace drawn in text."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from benchctl.captures.axes import extremes, spell_x
from benchctl.captures.capture import Capture
from benchctl.text import printable

_LABEL_WIDTH = 7
_LEAST_RANGE_DB = 20.0  # or noise alone would fill the height, and look like a signal
_MOST_RANGE_DB = 120.0
# The parts of a cell from empty to full, then the tick, the axis, the corner, the base line and a burst.
_BLOCKS = (" ▁▂▃▄▅▆▇█", tuple("┤│└─▀"))
_ASCII = (" .:#", tuple("+|+-="))


def sketch(
    capture: Capture,
    width: int,
    height: int,
    on_spans_s: Iterable[tuple[float, float]] | NDArray[np.float64] | None = None,
    ascii_only: bool = False,
) -> list[str]:
    """`height` lines of `width` characters: the trace, its axes, and a row that marks `on_spans_s`.

    A span is a start and a stop in seconds from the first point. A column shows its highest level.
    The least size is 24 by 4.
    """
    fills, (tick, axis, corner, base, burst) = _ASCII if ascii_only else _BLOCKS
    columns = max(width, 24) - _LABEL_WIDTH - 1
    rows = max(height, 4) - (2 if on_spans_s is None else 3)
    highs = np.nan_to_num(extremes(capture, columns)[2].astype(float), nan=-999, neginf=-999, posinf=999)
    top = float(highs.max())
    range_db = float(np.clip(1.1 * (top - highs.min()), _LEAST_RANGE_DB, _MOST_RANGE_DB))
    parts = len(fills) - 1
    filled = np.maximum(np.rint((1 - (top - highs) / range_db) * rows * parts), 1).astype(int)

    lines = []
    for row in range(rows):
        labelled = row % 3 == 0
        label = f"{top - row * range_db / rows:.1f}" if labelled else ""
        cells = np.clip(filled - (rows - 1 - row) * parts, 0, parts)
        lines.append(_margin(label) + (tick if labelled else axis) + "".join(fills[cell] for cell in cells))
    if on_spans_s is not None:
        marked = _marked(on_spans_s, len(capture.levels) * capture.x_step, columns)
        lines.append(_margin("on") + axis + "".join(burst if on else " " for on in marked))
    lines.append(_margin(printable(capture.unit)) + corner + base * columns)
    lines.append(_margin("") + _x_labels(capture, columns + 1))
    if ascii_only:
        return [line.replace("µ", "u").encode("ascii", "replace").decode("ascii") for line in lines]
    return lines


def _margin(label: str) -> str:
    return label[: _LABEL_WIDTH - 1].rjust(_LABEL_WIDTH - 1) + " "


def _marked(
    spans_s: Iterable[tuple[float, float]] | NDArray[np.float64], duration_s: float, columns: int
) -> NDArray[np.bool_]:
    spans = np.array(spans_s if isinstance(spans_s, np.ndarray) else list(spans_s), float).reshape(-1, 2)
    spans *= columns / (duration_s or 1.0)
    firsts = np.clip(np.floor(spans[:, 0] + 1e-9), 0, columns - 1).astype(int)
    ends = np.clip(np.ceil(spans[:, 1] - 1e-9), firsts + 1, columns).astype(int)
    opened = np.bincount(firsts, minlength=columns + 1) - np.bincount(ends, minlength=columns + 1)
    return np.cumsum(opened)[:columns] > 0


def _x_labels(capture: Capture, width: int) -> str:
    places = (capture.x_start, (capture.x_start + capture.x_stop) / 2, capture.x_stop)
    left, middle, right = (spell_x(capture, x) for x in places)
    if capture.uneven_x is not None or width < 3 * max(len(left), len(middle), len(right)) + 2:
        middle = ""
    centred = middle.center(width)
    return (left + centred[len(left) : width - len(right)] + right)[:width]
