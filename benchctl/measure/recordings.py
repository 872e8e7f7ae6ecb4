"""An IQ recording as a Capture. It may be far larger than memory, so its bursts are found as it is read."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from benchctl.captures.capture import Capture
from benchctl.captures.iq import Progress, Recording
from benchctl.measure import runs as run_finder
from benchctl.measure.runs import Places
from benchctl.measure.threshold import lowest_threshold, sample_pieces

_BLOCK_POINTS = 1 << 18  # read at a time: few enough to stay in the processor's cache
_OVERLAP = 4  # points read to each side of a block, so that a burst which it cuts is judged whole
_NO_RUNS = np.empty((2, 0), np.int32)


def as_capture(source: Capture | Recording, name: str, progress: Progress | None = None) -> Capture:
    """What `open_capture` gave, under a name. `progress` is told the share of a recording that is read."""
    if isinstance(source, Capture):
        return replace(source, name=name)
    pieces = [source.read(first, count) for first, count in sample_pieces(source.points)]
    ranked = np.sort(10 * np.log10(np.concatenate(pieces)))
    size = max(_BLOCK_POINTS, source.points_per_level)
    firsts = range(0, source.points, size)

    threshold, blocks = lowest_threshold(ranked, float(ranked[-1])), []
    pool = ThreadPoolExecutor(2)
    try:
        for block in pool.map(partial(_scan, source, size, threshold), firsts):
            blocks.append(block)
            if progress:
                progress(len(blocks) / len(firsts))
    finally:
        pool.shutdown(cancel_futures=True)
    capture = source.outline(np.concatenate([peaks for peaks, _ in blocks]))

    # The sample may have missed every burst. The blocks that hold them are then read again.
    if threshold is None and (threshold := lowest_threshold(ranked, capture.peak)) is not None:
        for at, (peaks, _) in enumerate(blocks):
            if 10 * np.log10(peaks.max()) > threshold:
                blocks[at] = _scan(source, size, threshold, firsts[at])
    edges = _chained([(first, runs) for first, (_, runs) in zip(firsts, blocks, strict=True)])
    edges *= source.step_s
    return replace(capture, name=name, edges_s=edges, threshold=threshold)


def _scan(
    recording: Recording, size: int, threshold: float | None, first: int
) -> tuple[NDArray[np.float32], Places]:
    """One block's part of the outline, and its runs, counted from its first point."""
    count, lead = min(size, recording.points - first), min(first, _OVERLAP)
    powers = recording.read(first - lead, min(lead + count + _OVERLAP, recording.points - first + lead))
    peaks = recording.peaks(first, powers[lead : lead + count])
    if threshold is None:
        return peaks, _NO_RUNS
    # A receiver drops samples and hears clicks: one point is no gap, and two are no burst.
    runs = run_finder.joined(run_finder.above(powers, 10 ** (threshold / 10)), 1)
    runs = runs[:, runs[1] - runs[0] > 2]
    # A recording's points are means, so one at an edge counts if it is a third full.
    runs = (run_finder.trimmed(runs, powers, 1 / 3) - lead).clip(0, count)
    return peaks, runs[:, runs[0] < runs[1]].astype(np.int32)


def _chained(blocks: list[tuple[int, Places]]) -> NDArray[np.float64]:
    """Two rows: where each run starts and stops. One that goes on from the block before is one with it."""
    edges, count = np.empty((2, sum(runs.shape[1] for _, runs in blocks))), 0
    for first, runs in blocks:
        if count and runs.size and edges[1, count - 1] == first + int(runs[0, 0]):
            edges[1, count - 1], runs = first + int(runs[1, 0]), runs[:, 1:]
        edges[:, count : count + runs.shape[1]] = runs + np.float64(first)
        count += runs.shape[1]
    return edges[:, :count]
