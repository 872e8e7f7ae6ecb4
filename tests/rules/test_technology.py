"""Modes that name no radio, but whose names show different technologies."""

import pytest
from pytest import approx

from benchctl import InputError, evaluate
from benchctl.result import margins
from benchctl.rules.technology import technology_of
from tests.rules.build import codes, judged, mode

NAMES = {
    "Bluetooth": "BLE|ble_1M|BT5.0|BTLE|LE Coded|Bluetooth LE|BR/EDR|3-DH5|8DPSK|\uff22\uff2c\uff25|蓝牙",
    "Wi-Fi": "Wi-Fi|Wi\u2011Fi|WIFI6|WLAN 5G|2.4GWiFi|802.11b|IEEE802.11ax|11n HT20|VHT80|U-NII-3",
    "802.15.4": "Zigbee|Thread|IEEE 802.15.4 O-QPSK",
    "LoRa": "LoRa 500 kHz|LoRaWAN",
    "cellular": "LTE B12|LTE-M|GSM850|GPRS 4 slots|EDGE 1900|WCDMA II|5G NR n78|NB-IoT|Cat-M1",
    "UWB": "UWB ch 5|802.15.4z|IEEE 802.15.4 UWB",
    "NFC": "NFC-A",
    None: "GFSK|GFSK BT=0.5|OFDM|2.4G|Portable|cable|band edge|Mode 11|filter|low, middle|Sample 2|ch 11",
}


def modes(*names, power="2.5 mW"):
    return [mode(2480, 5, power, name=name) for name in names]


@pytest.mark.parametrize("technology", NAMES)
def test_what_a_name_shows(technology):
    names = NAMES[technology].split("|")
    assert {name: technology_of(name) for name in names} == dict.fromkeys(names, technology)


def test_their_sum_fails_the_set_and_the_result_says_how_to_state_otherwise():
    result = judged("fcc", *modes("BLE", "Wi-Fi"))
    (total,) = result.sums
    assert (result.passed, total.radios, total.value) == (
        False,
        ("Bluetooth", "Wi-Fi"),
        approx(1.84, abs=0.01),
    )
    assert "simultaneous = []" in result.warnings[0].message
    assert "simultaneous = []" in margins.room_sentences(result, "fcc")[0]


def test_a_sum_that_passes_still_sets_the_margin():
    result = judged("fcc", *modes("BLE", "Wi-Fi", power="1.35 mW"))
    assert (result.passed, result.sums, len(result.presumed_sums)) == (True, (), 1)
    assert result.headroom["fcc"].margin_db == approx(0.028, abs=0.001)
    assert "simultaneous-not-stated" in codes(result)


def test_no_sum_is_presumed_where_the_device_says_or_the_names_do_not():
    one_radio = [mode(2480, 5, "2.5 mW", name=name, radio="combo") for name in ("BLE", "Wi-Fi")]
    for result in (
        judged("fcc", *modes("BLE", "Wi-Fi"), simultaneous=()),
        judged("fcc", *one_radio),
        judged("fcc", *modes("BLE 1M", "BLE 2M", "EDR", "GFSK")),
    ):
        assert result.passed and not result.sums and not result.presumed_sums


def test_a_mode_that_shows_no_technology_is_named():
    assert "leaves out Mode 3" in judged("fcc", *modes("Mode 3", "EDR", "802.11b")).warnings[0].message


@pytest.mark.parametrize(
    "names", ["GFSK|802.11b", "GFSK|OFDM", "OOK|BLE", "2-FSK|LTE B2", "DSSS|EDR", "GFSK|CCK", "NR n40|11b"]
)
def test_a_modulation_that_the_other_technology_lacks_is_another_radio(names):
    assert not judged("fcc", *modes(*names.split("|"))).passed


@pytest.mark.parametrize(
    "names",
    ["GFSK|π/4-DQPSK|8DPSK", "802.11b|OFDM", "CCK|DSSS|OFDM", "LoRa|FSK", "GFSK|2-FSK|OOK", "GSM|GMSK"],
)
def test_the_modulations_of_one_technology_are_one_radio(names):
    result = judged("fcc", *modes(*names.split("|")))
    assert result.passed and not result.presumed_sums


def test_gfsk_outside_the_bluetooth_band_is_another_radio(tmp_path):
    """At 5 mm, 47 CFR 1.1307(b)(3)(i)(B) allows 8.1 mW at 915 MHz and 2.7 mW at 2480 MHz."""
    rows = ("GFSK,915,6,0,5", "GFSK,2480,2,0,5", "BLE,2480,2,0,5")
    path = tmp_path / "table.csv"
    path.write_text("\n".join(["Mode,Frequency (MHz),Power (mW),Gain (dBi),Distance (mm)", *rows]), "utf-8")
    assert not evaluate(path, rules="fcc").passed


def test_a_modulation_counts_in_the_sum_of_its_technology():
    """2.5 mW and 1 mW at 5 mm are over the 2.72 mW of 47 CFR 1.1307(b)(3)(i)(B)."""
    assert not judged("fcc", *modes("GFSK"), *modes("EDR", "802.11b", power="1 mW")).passed


def test_named_radios_join_the_sum():
    result = judged("eu", mode(power="7 mW", radio="Wi-Fi"), *modes("BLE", "Wi-Fi 5G", power="7 mW"))
    assert [(total.status, len(total.radios)) for total in result.sums] == [("pass", 2), ("fail", 3)]


def test_the_rows_of_a_table(tmp_path):
    path = tmp_path / "table.csv"
    rows = ("BLE,2402,2.5,0,5", ",2480,2.5,0,5", "802.11b,2412,2.5,0,5", "802.11g,2462,1,0,5")
    path.write_text("\n".join(["Mode,Frequency (MHz),Power (mW),Gain (dBi),Distance (mm)", *rows]), "utf-8")
    assert evaluate(path).verdicts == {"fcc": "fail", "ised": "pass"}


def test_a_band_column_that_names_technologies_beside_the_modes(tmp_path):
    """At 5 mm, 2.5 mW passes alone and two such radios fail. Two of 1 mW pass together."""

    def table(power_mw):
        rows = [f"{names},2480,{power_mw},0,5" for names in ("BLE,1M", "Wi-Fi,54M")]
        headings = "Band,Mode,Frequency (MHz),Power (mW),Gain (dBi),Distance (mm)"
        (tmp_path / "radios.csv").write_text("\n".join([headings, *rows]), "utf-8")
        return tmp_path / "radios.csv"

    with pytest.raises(InputError, match=r'"Band".*several technologies'):
        evaluate(table(2.5), rules="fcc")
    assert evaluate(table(1), rules="fcc").passed
