"""An IQ recording as a transmitter's modulation."""

import numpy as np

from benchctl_sims.waveform import Samples, Waveform

_BINS = 256  # of the spectrum in which the signal is sought
_MIN_LOOKS = 16  # few, because this loop is the real signal; a slower filter would take long to compute


def played(samples: Samples, rate_hz: float) -> Waveform:
    """The recording, centred on its signal."""
    low_hz, high_hz = _edges_hz(samples, rate_hz)
    return Waveform(samples, rate_hz, high_hz - low_hz, _MIN_LOOKS, center_hz=(low_hz + high_hz) / 2)


def _edges_hz(samples: Samples, rate_hz: float) -> tuple[float, float]:
    """Where the spectrum is 10 dB down. Only strong stretches count, which leaves out noise and DC."""
    stretches = np.resize(samples / np.abs(samples).max(), (max(len(samples) // _BINS, 1), _BINS))
    powers = np.mean(np.abs(stretches) ** 2, axis=1)
    strong = stretches[powers >= powers.max() / 10] * np.hanning(_BINS)
    spectrum = np.fft.fftshift(np.mean(np.abs(np.fft.fft(strong)) ** 2, axis=0))
    within = np.flatnonzero(spectrum >= spectrum.max() / 10) - _BINS // 2
    return float(within[0] - 0.5) * rate_hz / _BINS, float(within[-1] + 0.5) * rate_hz / _BINS
