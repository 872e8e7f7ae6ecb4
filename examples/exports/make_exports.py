"""Write the files that device.toml names, as if from an analyzer's USB stick and an SDR dongle.

The signals are made up: a 14 dBm radio that is on for 0.775 ms in every 14.88 ms, seen through a 20 dB
attenuator and a cable, and a key fob that is on for 6 ms in any 100 ms.
"""

from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent / "made"
POWER_DBM, PAD_DB = 14.0, 20.0
ON_S, PERIOD_S = 0.775e-3, 14.88e-3
RBW_HZ = 3e6
rng = np.random.default_rng(1)


def cable_db(frequency_hz):
    return 0.25 * frequency_hz / 1e9


def write_export(name, center_hz, span_hz, sweep_s, mode, x, signal_dbm):
    """In the ASCII layout of a Rohde & Schwarz analyzer."""
    levels = np.maximum(signal_dbm - PAD_DB - cable_db(center_hz), rng.normal(-62, 0.8, len(x)))
    lines = [
        "Type;Example;",
        f"Center Freq;{center_hz};Hz",
        f"Span;{span_hz};Hz",
        f"RBW;{RBW_HZ};Hz",
        "VBW;10000000;Hz",
        f"SWT;{sweep_s};s",
        f"x-Unit;{'Hz' if span_hz else 's'};",
        "y-Unit;dBm;",
        "Trace;1;",
        f"Trace Mode;{mode};",
        "Detector;MAXPEAK;",
        f"Values;{len(x)};",
        *(f"{at:.10g};{level:.3f};" for at, level in zip(x, levels, strict=True)),
    ]
    (FOLDER / name).write_text("\n".join(lines) + "\n", encoding="ascii")


def main():
    FOLDER.mkdir(exist_ok=True)
    rows = [f"{mhz},{cable_db(mhz * 1e6):.3f}\n" for mhz in range(500, 3001, 500)]
    (FOLDER / "cable.csv").write_text("Frequency (MHz),Loss (dB)\n" + "".join(rows), encoding="ascii")

    offsets_hz = np.linspace(-5e6, 5e6, 691)
    for name, center_hz in (("low.dat", 2402e6), ("mid.dat", 2440e6), ("high.dat", 2480e6)):
        shape_dbm = POWER_DBM - 3 * (2 * offsets_hz / RBW_HZ) ** 2
        write_export(name, center_hz, 10e6, 0.01, "MAX HOLD", center_hz + offsets_hz, shape_dbm)

    times_s = np.linspace(0, 0.05, 10_001)
    on = (times_s - 0.002) % PERIOD_S < ON_S
    write_export("timing.dat", 2440e6, 0, 0.05, "CLR/WRITE", times_s, np.where(on, POWER_DBM, -200))

    times_s = np.arange(125_000) / 250e3
    on = ((times_s - 0.05) % 0.2 < 0.012) & (times_s % 0.001 < 0.0005)
    carrier = 80 * on * np.exp(2j * np.pi * 20e3 * times_s)
    samples = np.column_stack((carrier.real, carrier.imag)) + rng.normal(128, 4, (len(times_s), 2))
    samples.astype(np.uint8).tofile(FOLDER / "fob_433.92M_250k.cu8")
    print(f"Wrote {FOLDER}")


if __name__ == "__main__":
    main()
