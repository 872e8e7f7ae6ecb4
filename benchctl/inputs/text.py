"""A user's file to text, however it was saved."""

import codecs
import re
import stat
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from benchctl.errors import InputError

MEGABYTE = 1_000_000
TEXT_LIMIT_BYTES = 20 * MEGABYTE

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_EAST_ASIAN = ("gbk", "cp950", "cp932")  # cp950 is Windows' Big5, and cp932 its Shift JIS
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}


def read_bytes(path: Path | str, limit_bytes: int) -> bytes:
    """The whole of an ordinary file. One past the limit is refused unread."""
    try:
        status = Path(path).stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder; name a file in it")
        if not stat.S_ISREG(status.st_mode):  # opening a pipe could wait for ever
            raise InputError(f"{path} is a pipe or a device; save its content as a file, and name that")
        if status.st_size <= limit_bytes:
            with Path(path).open("rb") as file:
                data = file.read(status.st_size + 1)
                if len(data) > status.st_size:  # still being written
                    data += file.read(limit_bytes + 1 - len(data))
            if len(data) <= limit_bytes:
                return data
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the name and the folder") from None
    except PermissionError:
        raise InputError(
            f"{path}: permission denied; close it in other programs, or check its rights"
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{path} is not a possible file name") from None
    raise InputError(
        f"{path} is over the size limit of {limit_bytes / MEGABYTE:g} MB for such a file; "
        "check that it is the right one, or split it",
        code="too-large",
    )


def decode(data: bytes) -> str:
    """By its byte-order mark, or else as UTF-16, UTF-8 or cp1252. Every line end becomes a newline."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if encoding:
        text = data.decode(encoding, errors="replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        text = _utf8(data) or data.decode("cp1252", errors="replace")
    # DOS programs end a file with Ctrl-Z, and a text-mode write on Windows doubles the CR.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path | str, limit_bytes: int = TEXT_LIMIT_BYTES) -> str:
    return decode(read_bytes(path, limit_bytes))


def in_another_code_page(data: bytes) -> bool:
    """Whether `decode` garbles it: Western text has no long runs of accented letters, as GBK read so has."""
    return b"\0" not in data and _utf8(data) is None and re.search(rb"[\x80-\xff]{4}", data) is not None


def as_utf8(data: bytes, known_words: Callable[[str], int]) -> bytes:
    """Recode Chinese or Japanese text from the code page under which most of its words are known.

    The bytes alone do not tell these code pages apart. Any other text is left as it is.
    """
    with suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return data
    texts = []
    for code_page in () if b"\0" in data else _EAST_ASIAN:
        with suppress(UnicodeDecodeError):
            texts.append(data.decode(code_page))
    best = max(texts, key=known_words, default="")
    return best.encode() if known_words(best) else data


def _utf8(data: bytes) -> str | None:
    """UTF-8, even with a few characters pasted in from cp1252."""
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        sound = data.decode("utf-8", errors="ignore")
    stray_count = len(data) - len(sound.encode())
    if len(sound) - len(sound.encode("ascii", errors="ignore")) <= 2 * stray_count:
        return None
    return data.decode("utf-8", errors="surrogateescape").translate(_STRAY_BYTES)


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly Latin text in UTF-16 has a zero in every other byte. Padding has them in both."""
    even, odd = data[0:2000:2], data[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None
