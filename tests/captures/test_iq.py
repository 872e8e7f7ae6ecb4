import io
import json
import tarfile
import tracemalloc

import numpy as np
import pytest

from benchctl.api.analyze import analyze
from benchctl.errors import InputError
from tests.captures.reading import read_capture
from tests.captures.signals import pulses

ON = pulses(100_000, 250, 2500, 301)  # at 250 kS/s, 1 ms in every 10 ms
ENCODINGS = {
    "cu8": lambda numbers: np.floor(numbers * 128 + 128).clip(0, 255).astype("u1"),
    "cs8": lambda numbers: np.rint(numbers * 128).clip(-128, 127).astype("i1"),
    "cu16": lambda numbers: np.floor(numbers * 32768 + 32768).clip(0, 65535).astype("<u2"),
    "cs16": lambda numbers: (numbers * 32768).clip(-32768, 32767).astype("<i2"),
    "cf32": lambda numbers: numbers.astype("<f4"),
}


def samples(on, rng, *, amplitude=0.5, noise=0.02, form="cu8"):
    carrier = amplitude * on * np.exp(0.3j * np.arange(len(on)))
    hiss = noise * rng.normal(0, 0.5**0.5, (2, len(on)))
    return ENCODINGS[form](np.column_stack((carrier.real + hiss[0], carrier.imag + hiss[1])))


def metadata(captures=({"core:sample_start": 0, "core:frequency": 868.3e6},), annotations=(), **whole):
    whole = {"datatype": "cu8", "sample_rate": 250e3} | whole
    core = {f"core:{key}": value for key, value in whole.items()}
    return json.dumps({"global": core, "captures": captures, "annotations": annotations})


def assert_is_the_train(found):
    assert len(found.bursts) == 40
    assert found.total_on_time_s == pytest.approx(0.04, rel=0.02)
    assert found.duty.period_s == pytest.approx(0.01, rel=0.002)


@pytest.mark.parametrize("form", ENCODINGS)
@pytest.mark.parametrize(
    "signal",
    [
        {},
        {"noise": 0},
        {"noise": 0.125},
        {"amplitude": 3},
        {"noise": np.geomspace(0.01, 0.1, len(ON))},
        {"amplitude": np.where(np.arange(len(ON)) % 5000 < 2500, 0.9, 0.06), "noise": 0.01},
    ],
    ids=["clean", "noiseless", "12 dB", "clipped", "drifting floor", "two levels"],
)
def test_each_format_gives_its_bursts(form, signal, rng, save):
    assert_is_the_train(analyze(save(samples(ON, rng, form=form, **signal).tobytes(), f"x_250k.{form}")))


@pytest.mark.parametrize("form", ENCODINGS)
@pytest.mark.parametrize("noise", [0, 0.003, 0.01, 0.3])
@pytest.mark.parametrize("carrier", [False, True])
def test_noise_with_clicks_or_a_steady_carrier_earns_no_credit(form, noise, carrier, rng, save):
    on = pulses(len(ON), 2, 30_000) | carrier
    found = analyze(save(samples(on, rng, noise=noise, form=form).tobytes(), f"x_250k.{form}"))
    assert (len(found.bursts), found.duty.duty, found.warnings[0].code) == (0, 1, "no-bursts")


@pytest.mark.parametrize(
    ("name", "rate_hz", "center_hz"),
    [
        ("g001_433.92M_250k.cu8", 250e3, 433.92e6),
        ("remote-868,3MHz-2.4Msps.CS8", 2.4e6, 868.3e6),
        ("x_315000kHz_1024k.complex16u", 1024e3, 315e6),
        ("x_433.92M_1Msps.complex32u", 1e6, 433.92e6),
        ("gqrx_20250101_120000_433920000_1800000_fc.raw", 1.8e6, 433.92e6),
    ],
)
def test_the_name_gives_the_rate_and_the_centre(name, rate_hz, center_hz, save):
    settings = read_capture(save(bytes(8000), name)).settings
    assert (settings.span_hz, settings.center_hz) == (rate_hz, center_hz)


@pytest.mark.parametrize(
    "name", ["x.cu8", "x_433.92M.cu8", "x_868M_1M.cu8", "x_250k_1024k.cu8", "250k/x.cu8"]
)
def test_the_rate_is_never_guessed(name, rng, save):
    path = save(samples(ON, rng).tobytes(), name)
    with pytest.raises(InputError, match="--rate"):
        analyze(path)
    assert_is_the_train(analyze(path, sample_rate_hz=250e3))


def test_sigmf_is_read_from_either_half_or_an_archive(rng, save, tmp_path):
    data = save(b"head" + samples(ON, rng, form="cs16").astype(">i2").tobytes(), "x.sigmf-data")
    meta = save(
        metadata([{"core:header_bytes": 4, "core:frequency": 868.3e6}], datatype="ci16_be"), "x.sigmf-meta"
    )
    with tarfile.open(tmp_path / "x.sigmf", "w") as archive:
        for path in (meta, data):
            archive.add(path, f"x/{path.name}")
    for path in (data, meta, tmp_path / "x.sigmf"):
        found = analyze(path)
        assert_is_the_train(found)
        assert found.capture.settings.center_hz == 868.3e6


@pytest.mark.parametrize(
    ("meta", "reason"),
    [
        (metadata()[:-5], "damaged"),
        (metadata(sample_rate="fast"), "core:sample_rate"),
        (metadata(sample_rate=None), "--rate"),
        (metadata(sample_rate=0), "not possible"),
        (metadata(datatype="rf32_le"), "complex"),
        (metadata(num_channels=2), "one channel"),
        (metadata([{"core:frequency": 433e6}, {"core:sample_start": 9, "core:frequency": 434e6}]), "retuned"),
        (metadata([{}, {"core:sample_start": 9, "core:global_index": 99}]), "interrupted"),
        (metadata(annotations=[{"core:sample_start": 4000, "core:sample_count": 1}]), "cut short"),
    ],
    ids=range(9),
)
def test_doubtful_metadata_is_refused(meta, reason, save):
    save(bytes(8000), "x.sigmf-data")
    with pytest.raises(InputError, match=reason):
        analyze(save(meta, "x.sigmf-meta"))


@pytest.mark.parametrize(
    ("content", "name", "reason"),
    [
        (bytes(8001), "x_250k.cu8", "cut short"),
        (np.full(2000, np.nan, "<f4").tobytes(), "x_250k.cf32", "no samples"),
        (bytes(8000), "x.sigmf-data", "x.sigmf-meta: no such file"),
        (b"\x01" * 8000, "x.sigmf", "not a SigMF archive"),
    ],
    ids=range(4),
)
def test_a_damaged_recording_is_refused(content, name, reason, save):
    with pytest.raises(InputError, match=reason):
        analyze(save(content, name))


def test_a_long_recording_keeps_its_resolution_in_little_memory(rng, save):
    path = save(samples(ON, rng).tobytes() * 200, "long_250k.cu8")
    shares = []
    tracemalloc.start()
    found = analyze(path, progress=shares.append)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 25e6 < path.stat().st_size
    assert (len(found.bursts), found.capture.points) == (8000, 20_000_000)
    assert found.bursts.starts_s[-1] == pytest.approx((20_000_000 - 2500 + 301) / 250e3, abs=16e-6)
    assert len(shares) > 3 and shares == sorted(shares) and shares[-1] == 1


def test_one_weak_burst_in_a_long_silence_is_found_whole(rng, save):
    silence = samples(ON & False, rng, noise=0.1).tobytes()
    burst = samples(pulses(len(ON), 500, len(ON), 40_000), rng, amplitude=0.45, noise=0.1).tobytes()
    found = analyze(save(silence * 61 + burst + silence * 38, "rare_250k.cu8"))
    assert (len(found.bursts), found.total_on_time_s) == (1, pytest.approx(0.002, rel=0.02))


def test_thousands_of_bursts_that_do_not_repeat_give_the_busiest_window(rng, save):
    packet = pulses(len(ON), 16, 40) & (np.arange(len(ON)) // 12_000 == 3)  # 48 ms at 40 %, in 400 ms
    found = analyze(save(samples(packet, rng).tobytes() * 70, "busy_250k.cu8"))
    assert (len(found.bursts), found.duty.basis) == (21_000, "window")
    assert found.duty.duty == pytest.approx(0.192, rel=0.001)


def iq_tar(path, numbers, **changes):
    keys = {"Samples": len(numbers), "Clock": 250e3, "Format": "complex", "DataType": "int16"}
    keys |= {"ScalingFactor": 2**-15, "DataFilename": "x.complex.1ch.int16"} | changes
    xml = "".join(f"<{key}>{value}</{key}>" for key, value in keys.items())
    with tarfile.open(path, "w") as archive:
        for name, data in (
            ("x.xml", f"<Root>{xml}</Root>".encode()),
            ("x.complex.1ch.int16", numbers.tobytes()),
        ):
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return path


def test_an_iq_tar_may_be_a_second_copy_that_was_packed_on_a_mac(rng, tmp_path):
    path = iq_tar(tmp_path / "x.iq (1).tar", samples(ON, rng, form="cs16"))
    with tarfile.open(path, "a") as archive:
        archive.addfile(tarfile.TarInfo("._x.xml"))
    assert_is_the_train(analyze(path))


def test_an_iq_tar_is_in_volts(rng, tmp_path):
    found = analyze(iq_tar(tmp_path / "x.iq.tar", samples(ON, rng, noise=1e-4, form="cs16")), loss="10 dB")
    assert_is_the_train(found)
    assert found.peak == pytest.approx(10 * np.log10(0.5**2 / 50 * 1000) + 10, abs=0.02)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"Samples": 200_000}, "cut short"),
        ({"DataFilename": "other"}, "lacks its samples"),
        ({"Clock": "fast"}, "Clock"),
        ({"Format": "polar"}, "complex"),
        ({"NumberOfChannels": 2}, "one channel"),
        ({"Name": "<"}, "not an iq.tar"),
    ],
)
def test_a_doubtful_iq_tar_is_refused(changes, reason, rng, tmp_path):
    with pytest.raises(InputError, match=reason):
        analyze(iq_tar(tmp_path / "x.iq.tar", samples(ON, rng, form="cs16"), **changes))


@pytest.mark.parametrize("turn", [0.0, 0.25, 1.0])
def test_a_carrier_that_steps_down_counts_wherever_it_is_tuned(turn, rng, save):
    volts = np.where(pulses(100_000, 250, 5000, 301), 0.5, 0.1) * np.exp(1j * turn * np.arange(100_000))
    found = analyze(save((volts + rng.normal(0, 0.002, 100_000)).astype("<c8").tobytes(), "x_250k.cf32"))
    assert found.duty.duty == pytest.approx(0.05 + 0.95 * 0.04, rel=0.015)
