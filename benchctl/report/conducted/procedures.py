"""How each antenna-port test is taken, in words. Its settings and thresholds come from its `method`."""

_AGAINST_REFERENCE = "The result is how far the highest level outside the band lies under that reference."

FOR_HOPPERS = {"band-edge": " A hopper is tested with the hopping stopped, and again while it hops."}
PROCEDURES = {
    "bandwidth-6db": "The device transmits on one channel, and the trace is held at its maximum. The result "
    "is the width between the outermost points that lie 6 dB under the top of the trace.",
    "bandwidth-20db": "With the hopping stopped, the trace of one channel is held at its maximum. The result "
    "is the width between the outermost points that lie 20 dB under the top of the trace.",
    "bandwidth-99": "The device transmits on one channel. The points of the trace are summed as powers, and "
    "the result is the width that is left when 0.5 % of the sum is cut from each end.",
    "hop-separation": "With the device hopping, a trace of the whole band is held at its maximum, and the "
    "centre of each channel is found. The result is the least separation between neighbours. It is compared "
    "with the limit that follows from the 20 dB bandwidth of each channel tested.",
    "hop-channels": "With the device hopping, a trace of the whole band is held at its maximum. The channels "
    "that stand out in it are counted.",
    "dwell-time": "With the device hopping, one channel is watched in zero span for two windows or more. The "
    "result is the most time that the device spent on the channel in any one window. A triggered "
    "sweep gives the length of a burst, and the count of bursts is the dwell time over that length.",
    "output-power": "The device transmits on one channel. The result is the peak power or, where the method "
    "says so, the average while it transmits. No credit is taken for the off time.",
    "eirp": "The EIRP is calculated: it is the output power plus the declared directional gain.",
    "psd": "The device transmits on one channel, and the result is the highest point of a trace across the "
    "signal. A level that was taken through an RBW wider than 3 kHz is not scaled down.",
    "band-edge": "On the lowest and the highest channel, one trace holds both the signal and the edge of the "
    f"band. The reference is its highest level in the band. {_AGAINST_REFERENCE}",
    "spurious": "The reference is the highest level in 100 kHz on the same channel and port. The range from "
    "30 MHz to the tenth harmonic is then swept, but for what the band-edge test covers. A level through a "
    "wider RBW is an upper bound on each 100 kHz within it, so a sweep may be wider than 100 kHz, and the "
    f"strongest emissions are then taken again at 100 kHz. {_AGAINST_REFERENCE}",
}
