"""A radio's true figures in the antenna-port tests of 47 CFR 15.247. Levels are at the port, when cold.

A held peak rises with the hold, and that of a noise-like signal never settles. So each figure is the
median outcome of a hold of so many `looks`: the time that the filter spends in each RBW during bursts,
times the RBW.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from benchctl_sims.emission import Carrier
from benchctl_sims.levels import Floats, Indices, to_db
from benchctl_sims.port import Port, radio_of
from benchctl_sims.radios.catalogue import Radio
from benchctl_sims.radios.spectra import Spectrum, spectra_mw
from benchctl_sims.scene import Hopping, Signal

LOOKS = 300  # a few hundred sweeps at the automatic sweep time
_AS_OFTEN_AS_NOT = math.log(2)  # the mean count of a Poisson process that is empty half of the time
_HALVINGS = 16  # of the range, in dB, in which a level is sought
_WINDOWS = 12  # from keying on, in which dwell is sought


class _Emissions:
    def __init__(self, carriers: Sequence[Carrier], burst_s: float, looks: float) -> None:
        self._carriers, self._burst_s, self._looks = carriers, burst_s, looks

    def highest_dbm(self, low_hz: float, high_hz: float, rbw_hz: float = 100e3) -> float:
        """The highest point of a held peak trace over this range; -inf where nothing is emitted."""
        spectra = [
            spectrum.between(low_hz, high_hz)
            for carrier in self._carriers
            if _may_reach(carrier, low_hz, high_hz, rbw_hz)
            for spectrum in spectra_mw(carrier, rbw_hz, self._burst_s, self._looks)
            if spectrum.frequencies_hz[0] <= high_hz and low_hz <= spectrum.frequencies_hz[-1]
        ]
        return to_db(self._highest_mw(spectra, rbw_hz)) if spectra else -math.inf

    def _highest_mw(self, spectra: Sequence[Spectrum], rbw_hz: float) -> float:
        # Nothing counts that a hold of any length would leave under another's mean.
        low = max(float((each.steady + each.noise).max()) for each in spectra)
        spectra = [each for each in spectra if (each.steady + 100 * each.noise).max() >= low / 2]
        high = max(each.most for each in spectra)
        for _ in range(_HALVINGS):
            level = math.sqrt(low * high)
            count = sum(self._excursions(each, level, rbw_hz).sum() for each in spectra)
            low, high = (level, high) if count > _AS_OFTEN_AS_NOT else (low, level)
        return high

    def _excursions(self, spectrum: Spectrum, level_mw: float, rbw_hz: float) -> Floats:
        """How often the hold finds the level exceeded about each frequency.

        By Rice's formula, noise rises through x times its mean 1.5·√x·exp(-x) times in each look.
        """
        room = math.sqrt(level_mw) - np.sqrt(spectrum.steady)
        x = np.clip(np.maximum(room, 0) ** 2 / np.maximum(spectrum.noise, 1e-60), 0.5, 200)
        looks = self._looks * np.gradient(spectrum.frequencies_hz) / rbw_hz
        counts = np.where(room < 0, math.inf, looks * 1.5 * np.sqrt(x) * np.exp(-x))
        return counts if level_mw < spectrum.most else np.zeros_like(counts)


class ChannelTruth(_Emissions):
    """A signal that stays on its channel. `seed` is the scene's; `radio` replaces the one that it names."""

    def __init__(self, signal: Signal, seed: int, looks: float = LOOKS, radio: Radio | None = None) -> None:
        if (radio := radio or radio_of(signal)) is None:
            raise ValueError("only a radio from the catalogue knows its truth")
        super().__init__(Port(seed).on_channel(signal, 0.0, radio), radio.rhythm.length_s, looks)
        self._own = self._carriers[0]
        self.peak_dbm = signal.power_dbm
        self.average_dbm = to_db(self._own.burst_mw * self._own.modulation.mean)  # during a burst

    def reference_dbm(self) -> float:
        """The highest 100 kHz of the signal itself."""
        return to_db(self._highest_mw(self._spectra(100e3), 100e3))

    def peak_psd_dbm(self) -> float:
        return to_db(self._highest_mw(self._spectra(3e3), 3e3))

    def average_psd_dbm(self) -> float:
        """During a burst, behind an RBW of 3 kHz, whose noise bandwidth is 0.27 dB more."""
        return to_db(float(self._spectra(3e3)[0].mean.max()))

    def bandwidth_6db_hz(self) -> float:
        return self.width_hz(6, 100e3)

    def bandwidth_20db_hz(self, rbw_hz: float | None = None) -> float:
        """It grows with the RBW, by default the first of 1, 3, 10 kHz and so on to reach 1 % of the width."""
        return self.width_hz(20, rbw_hz or self._narrow_rbw_hz)

    def width_hz(self, down_db: float, rbw_hz: float) -> float:
        """Between the outermost points that lie this far under the top."""
        level_mw = self._highest_mw(self._spectra(rbw_hz), rbw_hz) * 10 ** (-down_db / 10)
        spectra = self._about_the_channel(rbw_hz)
        counts = np.sum([self._excursions(each, level_mw, rbw_hz) for each in spectra], axis=0)
        first, last = (int(np.argmax(np.cumsum(each) > _AS_OFTEN_AS_NOT)) for each in (counts, counts[::-1]))
        return float(spectra[0].frequencies_hz[-1 - last] - spectra[0].frequencies_hz[first])

    def bandwidth_99_hz(self, held_rbw_hz: float | None = None) -> float:
        """Of the mean power, or else of a held peak trace at this RBW, which is wider."""
        rbw_hz = held_rbw_hz or self._narrow_rbw_hz
        spectra = self._about_the_channel(rbw_hz)
        if held_rbw_hz:
            crest = math.log(1.5 * self._looks * math.sqrt(math.log(1.5 * self._looks)) / _AS_OFTEN_AS_NOT)
            trace = np.max([(np.sqrt(each.steady) + np.sqrt(crest * each.noise)) ** 2 for each in spectra], 0)
        else:
            trace = np.sum([each.mean for each in spectra], axis=0)
        shares = np.cumsum(trace) / trace.sum()
        return float(np.ptp(np.interp([0.005, 0.995], shares, spectra[0].frequencies_hz)))

    @property
    def _narrow_rbw_hz(self) -> float:
        least_hz = self._own.modulation.bandwidth_hz / 100
        return next(each for each in (1e3, 3e3, 10e3, 30e3, 100e3, 300e3, 1e6, 3e6) if each >= least_hz)

    def _spectra(self, rbw_hz: float) -> list[Spectrum]:
        return list(spectra_mw(self._own, rbw_hz, self._burst_s, self._looks))

    def _about_the_channel(self, rbw_hz: float) -> list[Spectrum]:
        half_hz = 2.5 * self._own.modulation.bandwidth_hz + 3 * rbw_hz
        frequencies_hz = self._own.frequency_hz + np.linspace(-half_hz, half_hz, 8001)
        return [each.at(frequencies_hz) for each in self._spectra(rbw_hz)]


class HoppingTruth(_Emissions):
    """A radio while it hops, with the signals of its mode. Its `looks` are those at each channel."""

    def __init__(self, hopping: Hopping, signals: Sequence[Signal], seed: int, looks: float = LOOKS) -> None:
        port = Port(seed)
        self._hops, self._channels_hz = port.hops(hopping, signals, 0.0)[1], np.array(hopping.channels_hz)
        burst_s = float(self._hops.on_any_channel.bursts(0, 1)[1][0])
        super().__init__(port.hopping(hopping, signals, 0.0), burst_s, looks)
        self._bursts = lru_cache(maxsize=1)(self._draw)
        self.channels = len(hopping.channels_hz)
        self.separation_hz = float(np.diff(hopping.channels_hz).min())  # of the nearest two

    def worst_dwell_s(self, window_s: float, channel_hz: float | None = None) -> float:
        """The most time on one channel in any such window: on the one nearest to this, or else on any."""
        return max(float(self._dwells_s(place, window_s)[1].max()) for place in self._places(channel_hz))

    def least_dwell_s(self, window_s: float, channel_hz: float | None = None) -> float:
        """The worst window that the luckiest watch finds, if it is two windows long."""
        return min(
            float(dwells_s[(watch_s <= from_s) & (from_s <= watch_s + window_s)].max())
            for from_s, dwells_s in (self._dwells_s(place, window_s) for place in self._places(channel_hz))
            for watch_s in np.arange(0, _WINDOWS - 1, 0.5) * window_s
        )

    def _places(self, channel_hz: float | None) -> Sequence[int]:
        if channel_hz is None:
            return range(self.channels)
        return [int(np.abs(self._channels_hz - channel_hz).argmin())]

    def _dwells_s(self, place: int, window_s: float) -> tuple[Floats, Floats]:
        """When windows begin, and the time on in each. The worst of all begins with a burst."""
        starts_s, lengths_s, places = self._bursts((_WINDOWS + 1) * window_s)
        starts_s, lengths_s = starts_s[places == place], lengths_s[places == place]
        totals_s = np.cumsum(lengths_s)
        edges_s = np.append(0.0, np.ravel([starts_s, starts_s + lengths_s], "F"))
        on_by_edge_s = np.append(0.0, np.ravel([totals_s - lengths_s, totals_s], "F"))
        from_s = np.append(starts_s, np.arange(0, _WINDOWS, 0.5) * window_s)
        return from_s, np.diff(np.interp([from_s, from_s + window_s], edges_s, on_by_edge_s), axis=0)[0]

    def _draw(self, until_s: float) -> tuple[Floats, Floats, Indices]:
        """The start, the length and the channel of each burst. The upper half of each ramp counts as on."""
        count = max(self._hops.on_any_channel.begun(until_s), 1)
        starts_s, lengths_s, _ = self._hops.on_any_channel.bursts(0, count)
        return starts_s, lengths_s + self._hops.shape.ramp_s, self._hops.channels(np.arange(count))


def _may_reach(carrier: Carrier, low_hz: float, high_hz: float, rbw_hz: float) -> bool:
    """Spares the work on a carrier that lies far from the range."""
    reach_hz = math.inf if carrier.skirts else carrier.modulation.extent_hz / 2 + 4 * rbw_hz
    return low_hz - reach_hz < carrier.frequency_hz < high_hz + reach_hz
