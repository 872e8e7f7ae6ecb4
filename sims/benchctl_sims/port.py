"""The carriers at the antenna port, for a signal that stays on its channel or hops."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from benchctl_sims.emission import Carrier
from benchctl_sims.gate import Gate
from benchctl_sims.impurities import Leaking, Skirts, Widened
from benchctl_sims.levels import to_linear
from benchctl_sims.modulation import TONE, Flat, Modulation
from benchctl_sims.radios.catalogue import RADIOS, Radio
from benchctl_sims.radios.hopping import Hops, Visits
from benchctl_sims.recording import played
from benchctl_sims.scene import Hopping, Signal, Spur
from benchctl_sims.waveform import Waveform

_LEAST_WIDTH_HZ = 1e3  # of the regrowth about a tone
_skirts = lru_cache(maxsize=32)(Skirts)


class Port:
    """One unit, whose tolerances and random delays follow from the seed."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._recordings: dict[tuple[int, float], Waveform] = {}

    def on_channel(self, signal: Signal, keyed_s: float, radio: Radio | None = None) -> list[Carrier]:
        """The signal's own carrier comes first. `radio` takes the place of the one that it names."""
        carrier = self._carrier(signal, radio or radio_of(signal), keyed_s)
        return [carrier, *_harmonics(carrier, signal), *_spurs(carrier, signal.spurs)]

    def hopping(self, hopping: Hopping, signals: Sequence[Signal], keyed_s: float) -> list[Carrier]:
        """A carrier for each channel, in their order, and then the harmonics and spurs."""
        lead, hops = self.hops(hopping, signals, keyed_s)
        whole = replace(self._carrier(lead, radio_of(lead), keyed_s), timing=hops.on_any_channel, leakage=0.0)
        whole = replace(
            whole, stops_s=hops.on_any_channel.idle_from_s(keyed_s + (lead.times_out_s or math.inf))
        )
        sources = [_nearest(signals, channel_hz) for channel_hz in hopping.channels_hz]
        channels = [
            replace(
                whole,
                frequency_hz=channel_hz * whole.frequency_hz / lead.frequency_hz,
                peak_mw=to_linear(source.power_dbm),
                modulation=self._modulation(lead, radio_of(lead), source.carrier_leak_db),
                skirts=self._skirts(lead, radio_of(lead), source.skirts_db),
                timing=Visits(hops, place),
                hops=True,
            )
            for place, (channel_hz, source) in enumerate(zip(hopping.channels_hz, sources, strict=True))
        ]
        harmonics = [each for pair in zip(channels, sources, strict=True) for each in _harmonics(*pair)]
        spurs = dict.fromkeys(spur for source in sources for spur in source.spurs)
        return [*channels, *harmonics, *_spurs(whole, spurs)]

    def hops(self, hopping: Hopping, signals: Sequence[Signal], keyed_s: float) -> tuple[Signal, Hops]:
        """The signal nearest to the middle of the channels, and the hops of its packets."""
        lead = _nearest(signals, (hopping.channels_hz[0] + hopping.channels_hz[-1]) / 2)
        return lead, Hops(hopping, lead, radio_of(lead), self._seed, keyed_s)

    def _carrier(self, signal: Signal, radio: Radio | None, keyed_s: float) -> Carrier:
        carrier = Carrier(
            frequency_hz=signal.frequency_hz + (signal.frequency_error_hz or 0.0),
            peak_mw=to_linear(signal.power_dbm),
            modulation=self._modulation(signal, radio, signal.carrier_leak_db),
            timing=Gate.from_times(signal.bursts_s),
            keyed_s=keyed_s,
            stops_s=keyed_s + (signal.times_out_s or math.inf),
            leakage=to_linear(-(signal.leakage_db or math.inf)),
            droop_db=signal.droop_db,
            skirts=self._skirts(signal, radio, signal.skirts_db),
        )
        if radio is None:
            return carrier
        timing = radio.timing(self._seed, signal.interval_s, keyed_s)
        error = radio.carrier_error(self._seed) if signal.frequency_error_hz is None else 0.0
        return replace(
            carrier,
            frequency_hz=carrier.frequency_hz * (1 + error),
            timing=timing,
            stops_s=timing.idle_from_s(carrier.stops_s),
            overshoot=radio.shape.overshoot,
            click_s=radio.click_s,
        )

    def _modulation(self, signal: Signal, radio: Radio | None, leak_db: float | None) -> Modulation:
        pure = radio.modulation() if radio else self._played(signal)
        pure = pure or Flat(signal.bandwidth_hz, signal.crest_factor_db)
        pure = pure if signal.width_factor == 1 else Widened(pure, signal.width_factor)
        return pure if leak_db is None else Leaking(pure, to_linear(-leak_db))

    def _skirts(self, signal: Signal, radio: Radio | None, regrowth_db: float | None) -> Skirts | None:
        if regrowth_db is None:
            return None
        modulation = self._modulation(signal, radio, signal.carrier_leak_db)
        width_hz = max(modulation.bandwidth_hz, _LEAST_WIDTH_HZ)
        # Rounded, so that a band's channels share their tables.
        return _skirts(
            width_hz, modulation.mean, max(float(f"{signal.frequency_hz:.1e}"), width_hz), regrowth_db
        )

    def _played(self, signal: Signal) -> Waveform | None:
        if signal.recording is None or signal.sample_rate_hz is None:
            return None
        key = id(signal.recording), signal.sample_rate_hz  # channels that share one share its transforms
        if key not in self._recordings:
            self._recordings[key] = played(signal.recording, signal.sample_rate_hz)
        return self._recordings[key]


def radio_of(signal: Signal) -> Radio | None:
    return RADIOS[signal.radio] if signal.radio else None


def _nearest(signals: Sequence[Signal], frequency_hz: float) -> Signal:
    """Of two on one channel, the one that names its mode or port."""
    return min(
        signals, key=lambda each: (abs(each.frequency_hz - frequency_hz), (each.mode, each.port).count(None))
    )


def _harmonics(carrier: Carrier, signal: Signal) -> Iterator[Carrier]:
    for order, under_db in enumerate(signal.harmonics_db, start=2):
        yield carrier.harmonic(order, carrier.peak_mw * to_linear(-under_db))


def _spurs(carrier: Carrier, spurs: Iterable[Spur]) -> Iterator[Carrier]:
    for spur in spurs:
        timing, overshoot = (Gate.from_times(()), 1.0) if spur.steady else (carrier.timing, carrier.overshoot)
        peak_mw = to_linear(spur.power_dbm)
        yield Carrier(spur.frequency_hz, peak_mw, TONE, timing, carrier.keyed_s, carrier.stops_s, overshoot)
