"""What the analyzer's captures give for the power at its input: the peak, and the mean."""

from dataclasses import dataclass, replace

from benchctl.captures.capture import Capture
from benchctl.measure import validity
from benchctl.measure.clauses import Way
from benchctl.measure.method import Captures, setting
from benchctl.measure.watch import watches
from benchctl.quantities import to_db

# An RBW is good to a few per cent, and an integral across the band goes with it.
_FILTER_TOLERANCE_DB = 0.1


@dataclass(frozen=True)
class Level:
    """One instrument's figure for the power, in dBm, with its bounds."""

    dbm: float
    least_dbm: float
    most_dbm: float
    way: Way
    words: str
    capture: Capture

    def plus(self, db: float, least_db: float | None = None, most_db: float | None = None) -> "Level":
        return replace(
            self,
            dbm=self.dbm + db,
            least_dbm=self.least_dbm + (db if least_db is None else least_db),
            most_dbm=self.most_dbm + (db if most_db is None else most_db),
        )

    def apart_db(self, other: "Level") -> float:
        """By how much the bounds of the two fail to meet."""
        return max(self.least_dbm - other.most_dbm, other.least_dbm - self.most_dbm)


def peak(captures: Captures) -> Level:
    """The highest that the filter let through."""
    held = max(captures.of("peak", "hold") or [captures.last("peak")], key=lambda capture: capture.peak)
    # A watch is longer, and came before any droop. It is noisier too, so only its least peak counts.
    earlier = (*watches(captures), *captures.of("early-peak"))
    least_dbm = max(validity.least_peak_dbm(captures, capture) for capture in (held, *earlier))
    dbm = max(held.peak, least_dbm)
    return Level(dbm, least_dbm, dbm, "analyzer-peak", "analyzer peak", captures.last("peak", "hold"))


def band_mean(captures: Captures) -> Level | None:
    """The mean over on and off time alike: an RMS spectrum, less the noise, integrated."""
    spectra = [capture for capture in captures.of("average") if capture.kind == "spectrum"]
    if not spectra:
        return None
    swept, points_mw = spectra[-1], spectra[-1].powers
    end = max(len(points_mw) // 20, 1)
    ends_mw = min(float(points_mw[:end].mean()), float(points_mw[-end:].mean()))
    if points_mw.mean() < 2 * ends_mw:  # it is mostly noise, or the signal runs off the span
        return None
    noise_mw = min(ends_mw, validity.mean_noise_mw(captures, swept))
    dbm = to_db(float((points_mw - noise_mw).sum()) * swept.x_step / setting(swept, "noise_bandwidth_hz"))
    most_dbm = dbm + _FILTER_TOLERANCE_DB
    words = "analyzer average, integrated across the band"
    return Level(most_dbm, dbm - _FILTER_TOLERANCE_DB, most_dbm, "analyzer-average", words, swept)
