import re

import numpy as np
import pytest

from benchctl.api.analyze import analyze
from benchctl.errors import InputError
from tests.captures import layouts
from tests.captures.layouts import LAYOUTS, Sweep
from tests.captures.reading import read_capture
from tests.captures.signals import CLEAR_TRAPS, trap

RAMP = np.linspace(-80.5, -20.5, 601)


def in_german(text):
    """As a spreadsheet saves it again where the decimal mark is a comma."""
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text if ";" in text else text.replace(",", ";"))


def with_keys_reversed(text):
    lines = text.splitlines(keepends=True)
    keys = [
        at
        for at, line in enumerate(lines)
        if re.match("Center|Span|Start|Stop|RBW|VBW|SWT|Sweep T|Num|XSt", line)
    ]
    for at, line in zip(keys, [lines[at] for at in reversed(keys)], strict=True):
        lines[at] = line
    return "".join(lines)


SAVED = {
    "as written": str.encode,
    "CRLF and a BOM": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "UTF-16 and tabs": lambda text: re.sub("[,;]", "\t", text).encode("utf-16"),
    "decimal commas": lambda text: in_german(text).encode("cp1252"),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", CLEAR_TRAPS)
def test_each_layout_gives_its_duty_under_each_trap(layout, name, rng, save):
    on, levels = trap(name, rng)
    found = analyze(save(layout(Sweep(levels))))
    assert found.capture.kind == "zero-span"
    assert found.total_on_time_s == pytest.approx(on.sum() * 1e-4, rel=0.01)
    assert (found.duty.duty, found.duty.period_s) == pytest.approx((0.2, 0.01), rel=0.02)
    assert not found.warnings


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("span_hz", [0, 6e6])
def test_a_file_reads_the_same_however_it_was_saved(layout, span_hz, save):
    text = layout(Sweep(RAMP, span_hz=span_hz, sweep_s=0.06))
    reference = read_capture(save(text))
    assert (reference.x_start, reference.x_stop) == ((2437e6, 2443e6) if span_hz else (0, 0.06))
    assert reference.settings.rbw_hz == (
        None if layout in (layouts.fieldfox, layouts.rigol, layouts.columns) else 3e6
    )
    forms = {name: encode(text) for name, encode in SAVED.items()}
    if layout is not layouts.tektronix:  # whose keys belong to their sections
        forms["keys in another order"] = with_keys_reversed(text)
    for name, content in forms.items():
        capture = read_capture(save(content, "any.name"))
        assert np.allclose(capture.levels, RAMP), name
        assert (capture.x_stop, capture.unit, capture.settings) == (
            reference.x_stop,
            "dBm",
            reference.settings,
        ), name


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("damage", ["nan", "oops", ""])
def test_a_damaged_level_is_refused_with_its_line(layout, damage, save):
    lines = layout(Sweep(RAMP)).split("\n")
    lines[299] = re.sub(r"-\d[\d.]*(e\+01)?", damage, lines[299], count=1)
    with pytest.raises(InputError, match=r"capture.csv: line 300 "):
        read_capture(save("\n".join(lines)))


@pytest.mark.parametrize("layout", LAYOUTS[:-1])
@pytest.mark.parametrize("span_hz", [0, 6e6])
def test_a_file_that_ends_early_is_refused(layout, span_hz, save):
    lines = layout(Sweep(RAMP, span_hz=span_hz)).splitlines(keepends=True)
    with pytest.raises(InputError, match="cut short"):
        read_capture(save("".join(lines[:-150])))


@pytest.mark.parametrize(
    ("heading", "row", "x_stop", "peak", "unit"),
    [
        ("Time (ms),Level (dBm)", "{n},-{n}.5", 0.009, -0.5, "dBm"),
        ("Level [dBµV];Freq. [MHz]", "{n},25;24{n}0", 2490e6, 9.25, "dBuV"),
        ("# t/µs   P/mW", "{n}   1e{n}", 9e-6, 90.0, "dBm"),
        ("Time,Power\nms,dBm", '"{n},0","-{n},5"', 0.009, -0.5, "dBm"),
        ("Time （ms）,Level （dBm）,Remark\nms,-,", "{n},-{n}.5,seen", 0.009, -0.5, "dBm"),
        ("No.,Time (s),Level (dBm)", "{n},0.{n},-{n}.5", 0.9, -0.5, "dBm"),
        (",time_s,level_dbm", "{n},0.{n},-{n}.5", 0.9, -0.5, "dBm"),
        ("", "{n} ms,-{n}.5 dBm", 0.009, -0.5, "dBm"),
        ("", "24{n}0000000 -{n}.5", 2490e6, -0.5, ""),
        ("", "0.{n},-{n}.5", 0.9, -0.5, ""),
    ],
)
def test_plain_columns(heading, row, x_stop, peak, unit, save):
    capture = read_capture(save("\n".join([heading, *(row.format(n=n) for n in range(10))])))
    assert (capture.x_stop, capture.levels.max(), capture.unit) == (
        pytest.approx(x_stop),
        pytest.approx(peak),
        unit,
    )


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("", "empty"),
        ("Time (s),Level (dBm)\n0,nan\n" + "".join(f"{n},-50.5\n" for n in range(1, 9)), "line 2 "),
        ("Dear colleague,\nthe trace is attached.\n", "no known format"),
        (bytes(range(256)) * 20, "not text"),
        ("# MHz S DB R 50\n" + "1 0 0 0 0 0 0 0 0\n" * 9, "S-parameters"),
        ("".join(f"24{n}0,-50.5\n" for n in range(10)), "no unit"),
        ("Time (s),Level (dBm)\n" + "".join(f"0,{n},-50,5\n" for n in range(10)), "commas"),
        ("Time (s),Level (dBm)\n" + "".join(f"{n % 7},-50.5\n" for n in range(10)), "backwards"),
        (
            "Time (s),Level (dBm)\n" + "".join(f"{n + 99 * (n > 5)},-50.5\n" for n in range(10)),
            "time is missing",
        ),
        ("Time (s),Deviation (kHz)\n" + "".join(f"{n},-50.5\n" for n in range(10)), "not a power"),
        (layouts.rs_ascii(Sweep(RAMP, unit="%")), "not a power"),
        (layouts.x_series(Sweep(np.r_[RAMP, -1000])), "Let the sweep finish"),
    ],
    ids=range(12),
)
def test_what_is_no_trace_is_refused_with_the_reason(content, reason, save):
    with pytest.raises(InputError, match=reason):
        read_capture(save(content))


def test_the_tektronix_emc_display_puts_frequency_first(save):
    rows = "".join(f"{n}000000,{40 + n % 3}.5\n" for n in range(1, 10))
    capture = read_capture(
        save(
            "EMC-EMI 1,1/2/2025 09:00:00\n[Global Parameters]\nFrequency,0,Hz\n[Parameters]\nRanges,,A,,\n"
            "RBW,,9000,Hz,\n[Results]\n1,A,2000000,Hz,42.5,dBuV\n[Traces]\n[Trace]\nScan1 ,,dBuV,0,0.01\n"
            "NumberPoints,9\nXUnits,Hz\n" + rows
        )
    )
    assert (capture.x_stop, capture.levels.max(), capture.unit) == (9e6, 42.5, "dBuV")
    assert capture.settings.rbw_hz == 9e3


@pytest.mark.parametrize(
    "tail",
    [
        "Trace 2:;;\nTrace Mode;BLANK;\n",
        "Trace Mode;BLANK;\nDetector;AUTOPEAK;\nTrace 2:;;\n",
        "Window;2;Marker Table\nValues;1;\n1;M1;2440000000;-20.5;\n",
    ],
)
def test_blank_traces_and_tables_may_follow_an_r_and_s_trace(tail, save):
    assert np.allclose(read_capture(save(layouts.rs_ascii(Sweep(RAMP)) + tail)).levels, RAMP)


@pytest.mark.parametrize("tail", ["Trace 2:;;\n", "Trace 2:;;\nTrace Mode;MAX HOLD;\n"])
def test_an_r_and_s_file_that_ends_in_a_trace_s_header_is_refused(tail, save):
    with pytest.raises(InputError, match="cut short"):
        read_capture(save(layouts.rs_ascii(Sweep(RAMP)) + tail))


def test_a_zero_span_log_without_times_needs_its_sweep_time(save):
    path = save("2025-01-01,Start,433e6,Stop,433e6,fStep,0,Points,3,RBW,100\n-80.5,-81\n-20,-21\n-80,-82\n")
    with pytest.raises(InputError, match="--sweep-time"):
        read_capture(path)
    capture = read_capture(path, sweep_time_s=0.5, trace=2)
    assert (capture.x_stop, capture.settings.center_hz, list(capture.levels)) == (0.5, 433e6, [-81, -21, -82])


def test_uneven_times_are_kept(save):
    times_ms = np.r_[np.arange(0, 100, 0.5), np.arange(100, 301, 1.0)]
    rows = "".join(f"{t},{-10.5 if 20 <= t < 50 else -70.5}\n" for t in times_ms)
    found = analyze(save("Time (ms),Level (dBm)\n" + rows))
    assert (found.bursts.starts_s[0], found.duty.duty) == pytest.approx((0.02, 0.3))


def anritsu(point="P_{n},{y:f} , {x:f} , MHz", key="{},{}", traces="AB"):
    lines = ["# Anritsu", key.format("MODEL", "MS2720T")]
    for letter, levels in zip(traces, (RAMP, RAMP - 3), strict=False):
        lines += [f"# Begin TRACE {letter} Setup", key.format("UNITS", "0.000000")]
        lines += [key.format("UI_DATA_POINTS", "601.000000"), "# Setup Done", f"# Begin TRACE {letter} Data"]
        lines += [point.format(n=n, y=y, x=2437 + n / 100) for n, y in enumerate(levels)]
        lines += ["", "# Data Done"]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("text", [anritsu(), anritsu("P_{n}={y:f} , {x:f} MHz", "{}={}")], ids=["csv", "spa"])
@pytest.mark.parametrize("saved", ["as written", "CRLF and a BOM", "blank lines"])
def test_an_anritsu_handheld_puts_the_level_first(text, saved, save):
    capture = read_capture(save(SAVED[saved](text)), trace=2)
    assert (capture.instrument, capture.unit) == ("Anritsu MS2720T", "dBm")
    assert (capture.x_start, capture.x_stop) == pytest.approx((2437e6, 2443e6))
    assert np.allclose(capture.levels, RAMP - 3)


@pytest.mark.parametrize("text", [anritsu()[:-900], re.sub(r"P_7,.*\n", "", anritsu())], ids=["end", "point"])
def test_an_anritsu_file_that_lacks_points_is_refused(text, save):
    with pytest.raises(InputError, match="cut short"):
        read_capture(save(text))


@pytest.mark.parametrize(("offset", "codes"), [("0.000000", []), ("20.000000", ["levels-altered"])])
def test_an_anritsu_level_offset_is_not_passed_over(offset, codes, save):
    text = anritsu().replace("# Setup Done", f"REFERENCE_LEVEL_OFFSET,{offset}\n# Setup Done")
    assert [notice.code for notice in read_capture(save(text)).warnings] == codes


@pytest.mark.parametrize("lower", ["Average", "Min", "RMS", "QP"])
def test_a_column_that_is_headed_as_under_the_peak_is_not_the_default(lower, save):
    rows = "".join(f"{2400 + n},{-60.5 - n},{-50.5 - n}\n" for n in range(30))
    path = save(f"Frequency (MHz),{lower} (dBm),Peak (dBm)\n{rows}")
    assert (read_capture(path).levels.max(), read_capture(path, trace=1).levels.max()) == (-50.5, -60.5)


POINTS = "".join(f"24{n:02}000000,-{n}.5\n" for n in range(30))


@pytest.mark.parametrize(
    "content",
    [
        "Trace\nPNOISE:LPL\nDATA\nTrace,1\nType,Raw\n" + POINTS,
        "Machine Module,SVA1015X\nSweep Data\n" + POINTS,
        "Start,Stop,RBW\n2400,2429,100\nFrequency (Hz),Level (dBm)\n" + POINTS,
        "2400,2429,100\n" + POINTS,
        f"Frequency (Hz),Level (dBm)\n{POINTS}Trace B\nFrequency (Hz),Level (dBm)\n{POINTS}",
        f"Frequency (Hz),Level (dBm)\n{POINTS}Markers\n1,M1,2402000000,-2.5\n",
        "".join(f"point {n}: -50 dBm\n" for n in range(6000)),
    ],
    ids=range(7),
)
def test_an_intact_file_in_another_layout_is_not_called_damaged(content, save):
    with pytest.raises(InputError, match="no known format") as caught:
        read_capture(save(content))
    assert caught.value.code == "unknown-format"


def test_an_export_whose_axis_was_moved_is_not_read_as_zero_span(save, cli):
    head = "Model:,E4411B\nSpan:,500000000,Hz\nSweep Time:,0.06,Sec\nNum Points:,50\n\n"
    head += "Trace 2,Trace 1,\n,,Hz\n"
    rows = "".join(f"-2147.48,{-60.5 + n % 7},{5e8 + n * 1e7}\n" for n in range(50))
    assert cli("analyze", save(head + rows), "--json").json["error"]["code"] == "unknown-format"
