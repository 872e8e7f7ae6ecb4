"""The radio technology that a mode's name shows, as in "BLE 1M", "802.11n HT20" or "LTE B12"."""

import re
import unicodedata

# Each pattern matches whole words of a name in lower case; a digit may touch it, as in "BT5.0".
# The first that matches counts, so UWB stands before the 802.15.4 that it is a part of.
# Words that several technologies use are left out: GFSK, OFDM, and the 5G of "WLAN 5G".
_WORDS = {
    "UWB": r"uwb|ultra.?wide.?band|802\.15\.4z|超[宽寬][带頻]|超広帯域",
    "802.15.4": r"802.?15.?4[a-z]?|zig.?bee|(open)?thread|6lowpan|rf4ce|紫蜂|ジグビー",
    "Wi-Fi": (
        r"wi.?fi|[wr]lan|802.?11[a-z]*|11(a[chx]?|be?|g|n)|(v?ht|he|eht).?(20|40|80|160|320)|u.?nii"
        r"|[无無][线線綫] ?(lan|局域[网網]|區域網路|網路|网络)|ワイファイ"
    ),
    "Bluetooth": (
        r"blue.?tooth|bt(?! ?=)|b?t?le|br|[be]dr|dh[135]|8.?dpsk|802\.15\.1"
        r"|[蓝藍][牙芽]|ブルートゥース"
    ),
    "LoRa": r"lora(wan)?",
    "cellular": (
        r"cellular|wwan|gsm|e?gprs|edge ?\d{3,4}|(td.?s|w)?cdma|umts|hs[du]?pa|lte|nb.?iot|cat.?(m|nb)"
        r"|(5g)?nr|蜂[窝窩巢]|セルラー|携帯電話"
    ),
    "NFC": r"nfc|近[场場]通[信訊]",
}


def technology_of(mode_name: str) -> str | None:
    name = unicodedata.normalize("NFKC", mode_name).lower()
    name = re.sub(r"ieee|(?<=\d)g(hz)?(?=wi|wl)", " ", name)  # often run into the word, as in "2.4GWiFi"
    shown = (kind for kind, words in _WORDS.items() if re.search(f"(?<![a-z])({words})(?![a-z])", name))
    return next(shown, None)
