"""The radio technology that a mode's name shows, as in "BLE 1M", "802.11n HT20" or "LTE B12"."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from benchctl.device import Mode
from benchctl.rules.emitter import edges_mhz

# Each pattern matches whole words of a name in lower case; a digit may touch it, as in "BT5.0".
# The first that matches counts, so UWB stands before the 802.15.4 that it is a part of.
# Words that several technologies use are left out: the modulations below, and the 5G of "WLAN 5G".
_WORDS = {
    "UWB": r"uwb|ultra.?wide.?band|802\.15\.4z|超[宽寬][带頻]|超広帯域",
    "802.15.4": r"802.?15.?4[a-z]?|zig.?bee|(open)?thread|6lowpan|rf4ce|o.?qpsk|紫蜂|ジグビー",
    "Wi-Fi": (
        r"wi.?fi|[wr]lan|802.?11[a-z]*|11(a[chx]?|be?|g|n)|(v?ht|he|eht).?(20|40|80|160|320)|u.?nii|cck"
        r"|[无無][线線綫] ?(lan|局域[网網]|區域網路|網路|网络)|ワイファイ"
    ),
    "Bluetooth": (
        r"blue.?tooth|bt(?! ?=)|b?t?le|br|[be]dr|dh[135]|8.?dpsk|(π|pi)/4.?dqpsk|802\.15\.1"
        r"|[蓝藍][牙芽]|ブルートゥース"
    ),
    "LoRa": r"lora(wan)?",
    "cellular": (
        r"cellular|wwan|gsm|e?gprs|edge ?\d{3,4}|(td.?s|w)?cdma|umts|hs[du]?pa|lte|nb.?iot|cat.?(m|nb)"
        r"|(5g)?nr|蜂[窝窩巢]|セルラー|携帯電話"
    ),
    "NFC": r"nfc|近[场場]通[信訊]",
}


class _Modulation(NamedTuple):
    words: str
    used_by: tuple[str, ...]
    family: str  # stands for the technology where no other mode shows one that uses it


_MODULATIONS = (
    _Modulation("gfsk", ("Bluetooth",), "FSK or ASK"),
    _Modulation("gmsk", ("cellular",), "FSK or ASK"),
    _Modulation("fsk|msk", ("LoRa",), "FSK or ASK"),
    _Modulation("ask|ook", (), "FSK or ASK"),
    _Modulation("ofdma?", ("Wi-Fi", "cellular"), "OFDM or DSSS"),
    _Modulation("dsss", ("Wi-Fi", "802.15.4"), "OFDM or DSSS"),
    _Modulation("(n|a[cx]).?(20|40|80|160)", ("Wi-Fi", "cellular"), "Wi-Fi"),  # n40 is a band of 5G NR too
)
_BLUETOOTH_MHZ = (2400.0, 2483.5)


@lru_cache(maxsize=1024)
def technology_of(mode_name: str) -> str | None:
    name = _plain(mode_name)
    return next((kind for kind, words in _WORDS.items() if _has(name, words)), None)


def technologies_in(modes: Sequence[Mode]) -> dict[str, str]:
    """By mode name, the technology of each mode that shows one, by itself or beside the others.

    "GFSK" is Bluetooth beside "EDR". Beside "802.11b" it is a technology of its own, since Wi-Fi has no GFSK.
    """
    shown = {mode.name: technology for mode in modes if (technology := technology_of(mode.name))}
    present = set(shown.values())
    for mode in modes:
        if not technology_of(mode.name) and (modulation := _modulation_of(mode.name)):
            possible = present if _in_bluetooth_band(mode) else present - {"Bluetooth"}
            technology = next((each for each in modulation.used_by if each in possible), modulation.family)
            if shown.get(mode.name) != modulation.family:  # the rows of a table share a name
                shown[mode.name] = technology
    return shown


def _in_bluetooth_band(mode: Mode) -> bool:
    low, high = _BLUETOOTH_MHZ
    return all(low <= mhz <= high for channel in mode.channels for mhz in edges_mhz(channel.frequency))


@lru_cache(maxsize=1024)
def _modulation_of(mode_name: str) -> _Modulation | None:
    name = _plain(mode_name)
    return next((modulation for modulation in _MODULATIONS if _has(name, modulation.words)), None)


def _plain(mode_name: str) -> str:
    name = unicodedata.normalize("NFKC", mode_name).lower()
    return re.sub(r"ieee|(?<=\d)g(hz)?(?=wi|wl)", " ", name)  # often run into the word, as in "2.4GWiFi"


def _has(name: str, words: str) -> bool:
    return re.search(f"(?<![a-z])({words})(?![a-z])", name) is not None
