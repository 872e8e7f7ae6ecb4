"""Where off ends and on begins: a threshold that follows the floor, from a survey of the levels.

The floor is the lowest cluster of levels, and the threshold lies just above it, so that whatever
stands clear of the floor counts as on. Levels that do not part into clusters give no threshold.
"""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Levels = NDArray[np.floating]
Scalar = TypeVar("Scalar", bound=np.generic)

MIN_CONTRAST_DB = 8.0  # from the floor to the level of the bursts
_MIN_MARGIN_DB = 3.0  # from the floor to the threshold
_WINDOW_DB, _GRID_DB = 3.0, 0.25  # of the sliding histogram
_FLOOR_BLOCKS, _MIN_BLOCK_POINTS = 32, 25
_FLOOR_JUMP_DB = 4.0  # a floor drifts by less from one block to the next; a burst jumps by more
_STEADY_DB = 2.0


@dataclass(frozen=True)
class Survey:
    """Levels in time order: all those of a trace, or pieces from all along a long one."""

    at: NDArray[np.int64]  # each level's place in the capture
    levels: Levels
    points: int  # of the whole capture
    margin_db: float = _MIN_MARGIN_DB  # kept between the floor and the threshold, where there is room
    stray_share: float = 0.0  # of the points: fewer than this cannot be the floor


@dataclass(frozen=True)
class Threshold:
    """The floor at some places in the capture, and two heights above it."""

    at: NDArray[np.float64]
    floor: NDArray[np.float64]
    on_db: float
    noise_reach_db: float  # noise may get this high, but only for a point or two
    null_points: int  # the modulation itself may fall under the threshold for this long


@dataclass(frozen=True)
class _Floor:
    at: NDArray[np.float64]
    level: NDArray[np.float64]

    @property
    def drift_db(self) -> float:
        return float(np.ptp(self.level))

    def removed_from(self, survey: Survey) -> Levels:
        if self.drift_db == 0:
            return survey.levels - float(self.level[0])
        return survey.levels - np.interp(survey.at, self.at, self.level).astype(np.float32)


_FLAT = _Floor(np.zeros(1), np.zeros(1))


def find_threshold(survey: Survey) -> Threshold | None:
    """None where nothing stands out: noise, or a carrier that is steady, noise-like or fading."""
    rough = _tracked_floor(survey)
    drifts = rough.drift_db > _FLOOR_JUMP_DB + 3 * _scatter_db(survey.levels[:2000])
    for floor in (rough, _FLAT) if drifts else (_FLAT, rough):
        heights = floor.removed_from(survey)
        cut = _cut(heights, survey, must_be_sharp=floor is not _FLAT)
        if cut is not None:
            break
    else:
        return _above_all(survey, rough) if len(survey.levels) < survey.points else None
    # Now that the off points are known, they give the floor itself.
    exact = _floor_of(survey, heights <= cut)
    if exact.drift_db or floor.drift_db:
        exact_heights = exact.removed_from(survey)
        if (exact_cut := _cut(exact_heights, survey, must_be_sharp=False)) is not None:
            floor, heights, cut = exact, exact_heights, exact_cut
    return _describe(floor, heights, cut, survey.points)


def _in_blocks(values: NDArray[Scalar]) -> NDArray[Scalar]:
    """As rows of equal length. The few that are left over take no part in finding the floor."""
    count = min(max(len(values) // _MIN_BLOCK_POINTS, 1), _FLOOR_BLOCKS)
    return values[: len(values) // count * count].reshape(count, -1)


def _tracked_floor(survey: Survey) -> _Floor:
    """Follow the blocks' low levels outward from the lowest, stepping over those that a burst fills."""
    blocks, places = _in_blocks(survey.levels), _in_blocks(survey.at)
    lows = np.sort(blocks)[:, blocks.shape[1] // 10].tolist()
    lowest = lows.index(min(lows))
    kept = {lowest}
    for walk in (range(lowest, len(lows)), range(lowest, -1, -1)):
        last = lows[lowest]
        for block in walk:
            if lows[block] <= last + _FLOOR_JUMP_DB:
                kept.add(block)
                last = lows[block]
    return _Floor(places[sorted(kept), blocks.shape[1] // 2].astype(float), np.array(lows)[sorted(kept)])


def _floor_of(survey: Survey, off: NDArray[np.bool_]) -> _Floor:
    """The median of the off points in each block that has enough. It is flat unless it clearly drifts."""
    is_off = _in_blocks(off)
    counts = np.count_nonzero(is_off, axis=1)
    rows = np.flatnonzero(counts >= 4)
    ranked = np.sort(np.where(is_off, _in_blocks(survey.levels), np.inf))
    lower, medians, upper = (ranked[rows, counts[rows] * quarters // 4] for quarters in (1, 2, 3))
    if not len(rows) or np.ptp(medians) < max(
        _STEADY_DB, 6 * np.mean((upper - lower) / np.sqrt(counts[rows]))
    ):
        return _FLAT
    places = (_in_blocks(survey.at) * is_off).sum(axis=1)[rows] / counts[rows]
    return _Floor(places, medians.astype(float))


def _cut(heights: Levels, survey: Survey, *, must_be_sharp: bool) -> float | None:
    """The level that parts the lowest cluster from the rest."""
    ranked = np.sort(heights)[int(survey.stray_share * len(heights)) :]
    valley, fill = _lowest_valley(ranked) or (None, 1.0)
    gap = _gap_above_few(ranked)
    if gap is not None and (valley is None or gap < valley):
        cut, fill = gap, 0.0
    elif valley is not None:
        cut = valley
    elif (above_noise := _above_noise(ranked, survey.points)) is not None:
        cut = above_noise
    else:
        return None
    off, on = np.split(ranked, [np.searchsorted(ranked, np.float32(cut), "right")])
    floor = _share(off, 0.5)
    contrast_db = _share(on, 0.25) - floor
    if (must_be_sharp or fill > 0.05) and _glides(heights, cut, contrast_db, min(len(off), len(on))):
        return None
    return max(cut, floor + min(survey.margin_db, contrast_db / 2))


def _lowest_valley(ranked: Levels) -> tuple[float, float] | None:
    """The first dip in the histogram that chance cannot explain, and how full it is beside its banks."""
    grid = np.arange(ranked[0], ranked[-1] + _WINDOW_DB, _GRID_DB).astype(ranked.dtype)
    counts = np.searchsorted(ranked, grid + _WINDOW_DB / 2) - np.searchsorted(ranked, grid - _WINDOW_DB / 2)
    floors = ranked[np.searchsorted(ranked, grid) // 2 - (grid > ranked[-1])]
    clear = np.searchsorted(grid, np.maximum(grid, floors + MIN_CONTRAST_DB + _WINDOW_DB / 2))
    upper_banks = np.append(np.maximum.accumulate(counts[::-1])[::-1], 0)[clear]
    banks = np.minimum(np.maximum.accumulate(counts), upper_banks)
    dips = (counts < 0.35 * banks) & (banks - counts >= 4 * np.sqrt(banks + counts))
    ahead = round(_WINDOW_DB / 2 / _GRID_DB)
    for at in np.flatnonzero(dips):
        if counts[at] <= counts[at : at + ahead].min():
            return float(grid[at]), float(counts[at] / banks[at])
    return None


def _gap_above_few(ranked: Levels) -> float | None:
    """A floor of too few points for a histogram, known by the gap between it and the rest.

    In an exponential tail of scale s, the gap above the k-th lowest point is about s / k. The nulls
    of a noise-like signal have such a tail, and a gap 12 times as wide is not one of them. The scale
    is only an estimate, so k counts up to 5.
    """
    tail = min(30, len(ranked) // 3)
    gaps_db = np.diff(ranked[: min(len(ranked) - tail, 400)])
    found = [
        count
        for count in (np.flatnonzero(gaps_db >= 4) + 1).tolist()
        if min(count, 5) * gaps_db[count - 1]
        > 12 * (ranked[count + tail] - ranked[count : count + tail].mean())
        and _share(ranked[count:], 0.5) - ranked[count // 2] >= MIN_CONTRAST_DB
    ]
    if not found:
        return None
    count = max(found, key=lambda count: min(gaps_db[count - 1], 10.0))  # the first that is beyond doubt
    return float(ranked[count - 1] + min(gaps_db[count - 1] / 2, 6.0))


def _above_noise(ranked: Levels, points: int) -> float | None:
    """Bursts of too few points for a histogram, known by standing higher than the noise can reach."""
    floor = _share(ranked, 0.5)
    cut = floor + max(_reach_db(ranked, points), _MIN_MARGIN_DB)
    on = ranked[ranked > np.float32(cut)]
    if not len(on) or on[-1] - floor < MIN_CONTRAST_DB:
        return None
    only_tips = len(on) >= 8 and _share(on, 0.5) - cut < 2  # of bursts that lie mostly under the cut
    return None if only_tips else cut


def _above_all(survey: Survey, floor: _Floor) -> Threshold | None:
    """A survey that met no burst may have missed a rare one, which must stand above all that it met."""
    ranked = np.sort(floor.removed_from(survey))
    middle = _share(ranked, 0.5)
    reach_db = _reach_db(ranked, survey.points)
    # Noise gets only so high for three points running.
    on_db = max(reach_db / math.sqrt(3), MIN_CONTRAST_DB, survey.margin_db)
    return (
        Threshold(floor.at, floor.level + middle, on_db, reach_db, 0) if ranked[-1] < middle + on_db else None
    )


def _reach_db(ranked: Levels, points: int) -> float:
    """How far above its median noise may get in so many points, were its upper tail as long as a normal."""
    middle = _share(ranked, 0.5)
    sigma_db = min((_share(ranked, 0.9) - middle) / 1.282, (_share(ranked, 0.99) - middle) / 2.326)
    return sigma_db * math.sqrt(2 * math.log(points * 1e4))


def _glides(heights: Levels, cut: float, contrast_db: float, lesser_count: int) -> bool:
    """A transmitter switches. A level that crosses the cut by small steps, or lingers there, is fading."""
    on = heights > cut
    before = np.flatnonzero(on[1:] != on[:-1])
    if _share(np.sort(np.abs(heights[before + 1] - heights[before])), 0.5) < contrast_db / 4:
        return True
    smooth = np.sort(np.lib.stride_tricks.sliding_window_view(heights, 5))[:, 2]
    lingering = np.count_nonzero((smooth > cut - 1) & (smooth < cut + min(contrast_db / 4 - 1.5, 6)))
    return bool(lingering > 0.06 * lesser_count)


def _scatter_db(levels: Levels) -> float:
    """From one point to the next, which neither drift nor a few edges change."""
    return _share(np.sort(np.abs(np.diff(levels))), 0.5)


def _describe(floor: _Floor, heights: Levels, cut: float, points: int) -> Threshold:
    is_on = heights > cut
    off, on = np.sort(heights[~is_on]), heights[is_on]
    middle, weakest = _share(off, 0.5), _share(np.sort(on), 0.25)
    # Even the noise of a sample detector passes its median by 15 dB only once in a billion points.
    reach_db = min(_reach_db(off, points), weakest - middle - 1, 15.0)
    nulls = _null_points(on, weakest - cut, len(on) * points / len(heights))
    return Threshold(floor.at, floor.level + middle, cut - middle, reach_db, nulls)


def _null_points(on: Levels, headroom_db: float, on_points: float) -> int:
    """The longest run under the threshold that the scatter of the on points is likely to make."""
    scatter_db = _scatter_db(on) if len(on) > 20 else 0.0
    if scatter_db > 3:  # noise-like, so its power is exponential; a quarter of it lies under `headroom_db`
        chance = 0.29 * 10 ** (-headroom_db / 10)
    elif scatter_db > 0:  # near enough normal, with a third to spare
        chance = math.erfc((headroom_db / (1.35 * scatter_db) + 0.5) / math.sqrt(2)) / 2
    else:
        return 0
    return next((run for run in range(8) if on_points * chance ** (run + 1) < 0.05), 8)


def _share(ranked: Levels, share: float) -> float:
    """A quantile of levels that are already in order."""
    return float(ranked[int(share * len(ranked))])
