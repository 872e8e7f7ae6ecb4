"""How far a whole device is from changing its verdict, in power, separation and gain. Sums count."""

from collections.abc import Container, Sequence
from itertools import pairwise
from math import ceil, floor

from benchctl.device import ChannelKey
from benchctl.quantities import from_db
from benchctl.rules.emitter import Emitter
from benchctl.rules.rule import tidy
from benchctl.rules.trial import Change, Trial

NEAREST_MM = 5.0  # the SAR rules judge any nearer separation as this one
MARGIN_STEP_DB = 0.0001
_WIDEST_MARGIN = round(500 / MARGIN_STEP_DB)  # beyond that of any power and duty cycle that a file may state

# Separations and gains are searched in hundredths, over all that a file may state.
_FARTHEST = 10_000_000_00
_LEAST_GAIN, _MOST_GAIN = -100_00, 80_00
# No antenna has this gain, so a device that passes with it passes with any.
ANY_GAIN_DBI = 200.0


def margin_db(trial: Trial) -> float | None:
    """How far every power could rise together. None where no power passes."""

    def raised(step: int) -> Change:
        factor = from_db(step * MARGIN_STEP_DB)
        return lambda emitter: emitter.as_if(emitter.source.scaled(factor))

    step = trial.last_passing(range(-_WIDEST_MARGIN, _WIDEST_MARGIN + 1), raised)
    return None if step is None else tidy(step * MARGIN_STEP_DB)


def least_separation_mm(
    trial: Trial, chosen: Container[ChannelKey], present_mm: Sequence[float]
) -> float | None:
    """Comes nearer until the device first fails, so that no separation on the way in fails.

    It starts at the present separation if the device passes there, and otherwise as far out as it passes.
    """

    def moved(step: int) -> Change:
        return lambda emitter: emitter.at_separation(step / 100) if emitter.key in chosen else emitter

    nearest = floor(tidy(100 * min([NEAREST_MM, *present_mm])))
    # Between two of these, a greater separation never hurts.
    drops = sorted({round(100 * mm) for mm in trial.drops_mm}, reverse=True)

    def stretches(start: int) -> list[range]:
        bounds = [start + 1, *(drop for drop in drops if nearest < drop <= start), nearest]
        return [range(end - 1, first - 1, -1) for end, first in pairwise(bounds)]

    def come_nearer(stretches: list[range]) -> int | None:
        least = None
        for steps in stretches:
            found = trial.last_passing(steps, moved)
            least = least if found is None else found
            if found != steps[-1]:
                break
        return least

    far = stretches(_FARTHEST)
    present = [stretches(ceil(tidy(100 * max(present_mm))))] if present_mm else []
    answers = map(come_nearer, [*present, *(far[first:] for first in range(len(far)))])
    return next((least / 100 for least in answers if least is not None), None)


def greatest_gain_dbi(trial: Trial, chosen: Container[ChannelKey]) -> float | None:
    """Of one antenna. `ANY_GAIN_DBI` where the gain plays no part, and None where no gain passes."""

    def fitted(step: int) -> Change:
        return lambda emitter: emitter.with_gain(step / 100) if emitter.key in chosen else emitter

    step = trial.last_passing(range(_LEAST_GAIN, round(100 * ANY_GAIN_DBI) + 1), fitted)
    return None if step is None else step / 100


def some_gain_passes(trial: Trial) -> bool:
    """Whether the modes that state no gain could pass with one."""

    def kindest(emitter: Emitter) -> Emitter:
        """A lossy antenna radiates little, and a good one needs little power for the EIRP that is stated."""
        if emitter.source.eirp_mw is None:
            return emitter.with_gain(_LEAST_GAIN / 100)
        if emitter.source.conducted_mw is None:
            conducted_mw = emitter.source.eirp_mw / from_db(_MOST_GAIN / 100)
            return emitter.as_if(emitter.source._replace(conducted_mw=conducted_mw))
        return emitter

    return trial.last_passing(range(1), lambda _: kindest) is not None
