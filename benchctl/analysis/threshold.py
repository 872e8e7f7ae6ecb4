"""Where off ends and on begins: a threshold that follows the floor, from a survey of the levels.

The floor is the lowest cluster of levels, and the threshold lies just above it, so that whatever
stands clear of the floor counts as on. Levels that do not part into clusters give no threshold.
"""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from benchctl.analysis.scatter import (
    NOISE_LIKE_DB,
    Levels,
    fade_length,
    null_length,
    quantile,
    running_median,
    scatter_db,
    sigma_of,
)

Scalar = TypeVar("Scalar", bound=np.generic)

MIN_CONTRAST_DB = 8.0  # from the floor to the level of the bursts
_MIN_MARGIN_DB = 3.0  # from the floor to the threshold
_WINDOW_DB, _GRID_DB = 3.0, 0.25  # of the sliding histogram
_FLOOR_BLOCKS, _MIN_BLOCK_POINTS = 32, 25
_FLOOR_JUMP_DB = 4.0  # a floor drifts by less from one block to the next; a burst jumps by more
_STEADY_DB = 2.0
_BLIP_DB = 20.0  # under the bursts, where a point or two hold none of their energy
_RAW_NOISE_REACH_DB = 9.5  # above its median, which one point in 500 passes
_CLUSTER_POINTS = 16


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
    spread_db: float  # the standard deviation of the floor


@dataclass(frozen=True)
class _Floor:
    at: NDArray[np.float64]
    level: NDArray[np.float64]

    @property
    def drift_db(self) -> float:
        return float(np.ptp(self.level))

    @property
    def is_jagged(self) -> bool:
        """Drift is smooth. Noise whose points are closer than 1/RBW goes up and down from block to block."""
        return bool(np.abs(np.diff(self.level)).sum() > 5.5 * self.drift_db)

    def removed_from(self, survey: Survey) -> Levels:
        if self.drift_db == 0:
            return survey.levels - float(self.level[0])
        return survey.levels - np.interp(survey.at, self.at, self.level).astype(np.float32)


_FLAT = _Floor(np.zeros(1), np.zeros(1))


def find_threshold(survey: Survey) -> Threshold | None:
    """None where nothing stands out: noise, or a carrier that is steady, noise-like or fading."""
    rough = _tracked_floor(survey)
    drifts = rough.drift_db > _FLOOR_JUMP_DB + 3 * scatter_db(survey.levels[:2000])
    for floor in (_FLAT,) if rough.is_jagged else (rough, _FLAT) if drifts else (_FLAT, rough):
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
    return _describe(floor, heights, _under_weak_bursts(heights, cut, survey), survey)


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
    floor = _Floor(places, medians.astype(float))
    return _FLAT if floor.is_jagged else floor


def _cut(heights: Levels, survey: Survey, *, must_be_sharp: bool) -> float | None:
    """The level that parts the lowest cluster from the rest."""
    ranked = np.sort(heights)[int(survey.stray_share * len(heights)) :]
    valley, fill = _lowest_valley(ranked) or (None, 1.0)
    gap = _gap_above_few(ranked)
    is_raw_noise = valley is None and len(heights) == survey.points and scatter_db(heights) > NOISE_LIKE_DB
    if gap is not None and (valley is None or gap < valley):
        cut, fill = gap, 0.0
    elif valley is not None:
        cut = valley
    elif is_raw_noise and (smoothed := _smoothed_valley(heights, MIN_CONTRAST_DB + 3)) is not None:
        cut, fill = smoothed, 0.0
    elif (above_noise := _above_noise(ranked, survey.points)) is not None:
        cut = above_noise
    else:
        return None
    off, on = np.split(ranked, [np.searchsorted(ranked, np.float32(cut), "right")])
    floor = quantile(off, 0.5)
    contrast_db = quantile(on, 0.25) - floor
    if (
        (must_be_sharp or fill > 0.05)
        and _glides(heights, cut, contrast_db, min(len(off), len(on)))
        and (must_be_sharp or not _parts_cleanly(on))
    ):
        return None
    return max(cut, floor + min(survey.margin_db, contrast_db / 2))


def _parts_cleanly(on: Levels) -> bool:
    """Then the levels that linger at the cut are dips or weak bursts of a transmitter that does switch."""
    valley = _lowest_valley(on)
    return valley is not None and valley[1] <= 0.05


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


def _smoothed_valley(heights: Levels, least_contrast_db: float) -> float | None:
    """Scatter can fill a valley. A running median empties it, and keeps the edges."""
    if len(heights) < 2 * _CLUSTER_POINTS:
        return None
    ranked = np.sort(running_median(heights, 7))
    # The least full window that has a cluster on each side: one of the floor, and one well above it.
    cuts = np.arange(ranked[0], ranked[-1], _GRID_DB).astype(ranked.dtype)
    below, under, over = (np.searchsorted(ranked, cuts + by) for by in (0, -_WINDOW_DB / 2, _WINDOW_DB / 2))
    lesser = np.minimum(under, len(ranked) - over)
    contrasts_db = ranked[(below + len(ranked)) // 2] - ranked[below // 2]
    parted = (lesser >= _CLUSTER_POINTS) & (contrasts_db >= least_contrast_db)
    fills = np.where(parted, (over - under) / np.maximum(lesser, 1), 1.0)
    if not len(fills) or fills.min() > 0.12:
        return None
    best = fills.argmin()
    off = ranked[: below[best]]
    if sigma_of(off) > 3.2:  # more than the median of seven leaves: the floor drifts, or holds bursts
        return None
    # Raw noise reaches far, so the cut lies nearer to the bursts.
    share = 0.7 if scatter_db(heights) > NOISE_LIKE_DB else 0.5
    return quantile(off, 0.5) + min(share * float(contrasts_db[best]), _RAW_NOISE_REACH_DB)


def _under_weak_bursts(heights: Levels, cut: float, survey: Survey) -> float:
    """Beside strong bursts, the scatter of the floor may have hidden weak ones under the cut."""
    off = heights[heights <= cut]
    if len(heights) < survey.points or survey.margin_db > MIN_CONTRAST_DB or np.ptp(off) < MIN_CONTRAST_DB:
        return cut
    if (lower := _smoothed_valley(off, MIN_CONTRAST_DB - 2)) is not None:
        return min(lower, cut)
    # They may be too few to make a cluster. Independent noise never stays this high for three points.
    ranked = np.sort(off)
    lower = quantile(ranked, 0.5) + min(max(3 * sigma_of(ranked), MIN_CONTRAST_DB - 1), _RAW_NOISE_REACH_DB)
    between = (heights > lower) & (heights <= cut)
    held = np.any(between[:-2] & between[1:-1] & between[2:])
    return lower if held and scatter_db(off) > 0.7 * sigma_of(ranked) else cut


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
        and quantile(ranked[count:], 0.5) - ranked[count // 2] >= MIN_CONTRAST_DB
    ]
    if not found:
        return None
    count = max(found, key=lambda count: min(gaps_db[count - 1], 10.0))  # the first that is beyond doubt
    return float(ranked[count - 1] + min(gaps_db[count - 1] / 2, 6.0))


def _above_noise(ranked: Levels, points: int) -> float | None:
    """Bursts of too few points for a histogram, known by standing higher than the noise can reach."""
    floor = quantile(ranked, 0.5)
    cut = floor + max(_reach_db(ranked, points), _MIN_MARGIN_DB)
    on = ranked[ranked > np.float32(cut)]
    if not len(on) or on[-1] - floor < MIN_CONTRAST_DB:
        return None
    # They may be the tips of bursts that lie mostly under the cut, where noise alone is very rare.
    clear_db = quantile(on, 0.5) - cut
    beneath = np.count_nonzero(ranked > np.float32(cut - (cut - floor) / 4)) - len(on)
    only_tips = (len(on) >= 8 and clear_db < 2) or (beneath >= max(3, len(on) / 2) and clear_db < 6)
    return None if only_tips else cut


def _above_all(survey: Survey, floor: _Floor) -> Threshold | None:
    """A survey that met no burst may have missed a rare one, which must stand above all that it met."""
    ranked = np.sort(floor.removed_from(survey))
    middle = quantile(ranked, 0.5)
    reach_db = _reach_db(ranked, survey.points)
    # Noise gets only so high for three points running.
    on_db = max(reach_db / math.sqrt(3), MIN_CONTRAST_DB, survey.margin_db)
    if ranked[-1] >= middle + on_db:
        return None
    return Threshold(floor.at, floor.level + middle, on_db, reach_db, 0, sigma_of(ranked))


def _reach_db(ranked: Levels, points: int) -> float:
    """How far above its median noise may get in so many points, were its upper tail as long as a normal."""
    middle = quantile(ranked, 0.5)
    sigma_db = min((quantile(ranked, 0.9) - middle) / 1.282, (quantile(ranked, 0.99) - middle) / 2.326)
    return sigma_db * math.sqrt(2 * math.log(points * 1e4))


def _glides(heights: Levels, cut: float, contrast_db: float, lesser_count: int) -> bool:
    """A transmitter switches. A level that crosses the cut by small steps, or lingers there, is fading."""
    on = heights > cut
    before = np.flatnonzero(on[1:] != on[:-1])
    if quantile(np.sort(np.abs(heights[before + 1] - heights[before])), 0.5) < contrast_db / 4:
        return True
    smooth = running_median(heights, 5)
    lingering = np.count_nonzero((smooth > cut - 1) & (smooth < cut + min(contrast_db / 4 - 1.5, 6)))
    return bool(lingering > 0.06 * lesser_count)


def _describe(floor: _Floor, heights: Levels, cut: float, survey: Survey) -> Threshold:
    is_on = heights > cut
    off, on = np.sort(heights[~is_on]), heights[is_on]
    ranked_on = np.sort(on)
    middle, weakest = quantile(off, 0.5), quantile(ranked_on, 0.25)
    # Even the noise of a sample detector passes its median by 15 dB only once in a billion points.
    reach_db = min(_reach_db(off, survey.points), weakest - middle - 1, 15.0)
    # A peak detector's noise has a longer tail than a normal. Beside strong bursts, a low blip is noise.
    reach_db = max(reach_db, min(MIN_CONTRAST_DB, quantile(ranked_on, 0.5) - middle - _BLIP_DB))
    uneven = quantile(ranked_on, 0.75) - weakest > NOISE_LIKE_DB
    fade_points = fade_length(heights, is_on, survey.at) if uneven else 0
    nulls = null_length(on, weakest - cut, len(on) * survey.points / len(heights), fade_points)
    return Threshold(floor.at, floor.level + middle, cut - middle, reach_db, nulls, sigma_of(off))
