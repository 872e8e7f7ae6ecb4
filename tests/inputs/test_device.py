import pytest

from benchctl import evaluate
from benchctl.device import Channel, Device, Evaluated, Export, Mode
from benchctl.inputs.device import load_device
from benchctl.quantities import Band, Duty, Power

HEAD = '[device]\nname = "Remote"\nseparation = "5 mm"\n'
MODE = '[[mode]]\nname = "GFSK"\nchannels = ["2402 MHz", "2480 MHz"]\n'
OTHER = '[[mode]]\nname = "LoRa"\nchannels = "915 MHz"\n'
RADIOS = f'{MODE}radio = "ble"\n{OTHER}radio = "lora"\n'

FULL = """
format = 1
[device]
name = "Gateway"
separation = "20 cm"
population = "Occupational"
rules = "FCC"
simultaneous = [["wifi", "lte"]]
duty_window = "1 s"
antenna_spacing = "3 cm"
fcc_id = "XYZ-1"
[[mode]]
name = "HT20"
radio = "wifi"
channels = ["2412 MHz", "2.462 GHz"]
band = "2400-2483.5 MHz"
bandwidth = "20 MHz"
gain = "2 dBi"
ports = 2
correlated = false
max_power = "16 ± 1 dBm"
power = ["15 dBm", { capture = 'a\\b.csv', loss = ["20 dB", "3dB.s2p"], detector = "Pos", rbw = "8 MHz" }]
duty = { capture = "iq.cu8", rate = "250 kS/s", trace_mode = "Clear/Write" }
[[mode]]
name = "B2"
radio = "lte"
channels = ["1850-1910 MHz"]
separation = "0 mm"
body = "limb"
duty = "50 %"
[[radio]]
name = "lte"
sar = "0.4 W/kg"
[test]
ambient = "23 °C"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_every_key(saved, encoding):
    trace = Export("a\\b.csv", loss=(20, "3dB.s2p"), detector="peak", rbw_hz=8e6)
    recording = Export("iq.cu8", sample_rate_hz=250e3, trace_mode="write")
    declared = Power(17, tune_up=True)
    channels = (Channel(2412e6, Power(15), declared, recording), Channel(2462e6, trace, declared, recording))
    band = Band(2400e6, 2483.5e6)
    wifi = Mode("HT20", channels, 200, "wifi", 2, "body", "occupational", 20e6, band, 2, correlated=False)
    lte = Mode("B2", (Channel(Band(1850e6, 1910e6), duty=Duty(0.5)),), 0, "lte", None, "limb", "occupational")
    assert load_device(saved(FULL.encode(encoding))) == Device(
        "Gateway",
        (wifi, lte),
        rules=("fcc",),
        simultaneous=(("wifi", "lte"),),
        duty_window_s=1,
        antenna_spacing_mm=30,
        evaluated={"lte": Evaluated(sar_w_kg=0.4)},
        product={"fcc_id": "XYZ-1"},
        test={"ambient": "23 °C"},
    )


def test_a_foreign_code_page_is_refused_only_outside_comments(saved, refused):
    assert load_device(saved(f"# Пульт\n{HEAD}{MODE}".encode("cp1251"))).name == "Remote"
    assert "UTF-8" in refused(load_device, saved((HEAD + MODE).replace("Remote", "Пульт").encode("cp1251")))


def test_defaults(saved):
    mode = Mode("GFSK", (Channel(2402e6), Channel(2480e6)), 5)
    assert load_device(saved(HEAD + MODE)) == Device("Remote", (mode,), rules=("fcc", "ised"))


def test_a_mode_with_no_radio_among_named_ones_transmits_with_them(saved):
    device = load_device(saved(f'{HEAD}{MODE}radio = "ble"\n{OTHER}'))
    assert [mode.radio for mode in device.modes] == ["ble", "LoRa"]
    assert [warning.code for warning in device.warnings] == ["radio-not-stated"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "device: missing"),
        (HEAD, "mode: missing; add a [[mode]]"),
        (HEAD + MODE.replace("[[mode]]", "[mode]"), "double brackets"),
        (
            HEAD.replace("separation", "seperation") + MODE,
            'seperation: unknown key; did you mean "separation"',
        ),
        (HEAD.replace('separation = "5 mm"', "") + MODE, "separation: missing"),
        (HEAD + MODE + 'rules = ["fcc"]', "rules: unknown key; it belongs under [device]"),
        (HEAD + MODE + 'frequency = "1 MHz"', 'did you mean "channels"'),
        (HEAD + MODE + "gain = 1", 'mode 1 ("GFSK"), gain: a bare number'),
        (HEAD + MODE + "gain = nan", "a bare number"),
        (HEAD + MODE + 'power = ["1 mW", "1 mW", "1 mW"]', "3 values for 2 channels"),
        (HEAD + MODE + "duty = []", "0 values for 2 channels"),
        (HEAD + MODE + 'band = "2400-2450 MHz"', "2480 MHz is outside"),
        (HEAD + MODE + 'band = "2400 MHz"', "two edges"),
        (HEAD + MODE + "ports = true", "whole number"),
        (HEAD + MODE + 'body = "lim"', 'did you mean "limb"'),
        (HEAD + MODE + 'power = { capture = "a.csv", loss = "-20 dB" }', 'write "20 dB"'),
        (HEAD + MODE + 'power = { capture = "new\\trace.csv" }', "single quotes"),
        (HEAD + MODE + MODE, '"GFSK" is used twice'),
        (HEAD + "rules = []\n" + MODE, "rules: is empty"),
        (HEAD + 'simultaneous = [["ble", "lorra"]]\n' + RADIOS, 'did you mean "lora"'),
        (HEAD + 'simultaneous = [["ble", "ble"]]\n' + RADIOS, "each once"),
        (HEAD + 'simultaneous = ["ble", "lora"]\n' + RADIOS, '[["lora", "ble"]]'),
        (HEAD + 'simultaneous = [["ble", "lora"]]\n' + RADIOS + MODE.replace("GFSK", "X"), "radio: missing"),
        (HEAD + RADIOS + '[[radio]]\nname = "lte"\nsar = "1 W/kg"', 'no [[mode]] has radio = "lte"'),
        (HEAD + RADIOS + '[[radio]]\nname = "ble"', "either"),
        ("format = 2\nnew_key = 1\n" + HEAD + MODE, "update benchctl"),
        (HEAD + MODE + "gain = “1 dBi”", "line 7: gain = “1 dBi”: use straight quotes"),
        (HEAD + MODE + "gain = 1 dBi", "put a quantity in quotes"),
        (HEAD + MODE + 'gain = "1 dBi', "close the quotes"),
        (HEAD + MODE + 'power = { capture = "C:\\Users\\a.csv" }', "Windows path"),
        (HEAD + MODE + 'name = "again"', "given twice"),
        ("a = " + "[" * 5000, "nested"),
        ("a." * 5000 + "a = 1", "nested"),
        ("a = {" + "a." * 5000 + "a = 1}", "nested"),
        ("#" * 1_000_001, "size limit of 1 MB"),
        ("a = " + "9" * 5000, "too long"),
        ("\0\1\2\3\0\0", "not a text file"),
    ],
    ids=lambda value: value[-30:].encode("unicode_escape").decode(),
)
def test_refusals_name_the_place_and_the_mend(saved, refused, text, expected):
    assert expected in refused(load_device, saved(text))


def test_all_errors_come_at_once(saved, refused):
    message = refused(load_device, saved(f'{HEAD}{MODE}gain = "1"\nduty = "200 %"\n{OTHER}powr = "1 mW"'))
    assert all(part in message for part in ("3 problems", "gain:", "duty:", "powr:"))


def test_several_slips_of_syntax_come_at_once(saved, refused):
    message = refused(load_device, saved(f"{HEAD}{MODE}gain = 1 dBi\ncorrelated = False\n"))
    assert "line 7" in message
    assert "line 8" in message


def test_filed_devices(shared):
    devices = {path.stem: load_device(path) for path in (shared / "devices").glob("*.toml")}
    assert devices["remote"].modes[0].channels[0].duty.period_s == 0.01488
    assert devices["receiver"].modes[1].channels[0].max_power == Power(10)


def test_a_group_may_be_one_radio_that_transmits_alone(saved):
    device = load_device(saved(HEAD + 'simultaneous = [["ble"], ["lora"]]\n' + RADIOS))
    assert device.simultaneous == (("ble",), ("lora",))


def test_modes_with_no_radio_are_one_radio_that_transmits_with_the_named(saved):
    modes = (
        f'[[mode]]\nname = "{name}"\nchannels = "2480 MHz"\npower = "1 mW"\ngain = "0 dBi"\n{radio}\n'
        for name, radio in (("a", ""), ("b", ""), ("c", 'radio = "ble"'))
    )
    result = evaluate(saved(HEAD + "".join(modes)), rules="fcc")
    assert result.sums[0].value == pytest.approx(2 / 2.717, rel=1e-3)
    assert "simultaneous-not-stated" in [warning.code for warning in result.warnings]


def test_an_unknown_rule_is_listed_with_the_other_errors(saved, refused):
    message = refused(load_device, saved(HEAD + 'rules = ["FCC", "isde"]\n' + MODE + "gain = 1\n"))
    assert 'rules 2: unknown rule "isde"; did you mean "ised"?' in message and "bare number" in message
