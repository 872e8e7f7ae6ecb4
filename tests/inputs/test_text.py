import os

import pytest

from benchctl.inputs.text import decode, read_bytes, read_text

TEXT = "name = 23 °C, 16 ± 1 µW\nsecond line\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_decodes_as_saved(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


def test_a_stray_byte_does_not_spoil_utf8():
    assert decode(TEXT.encode() + b"\xe9") == TEXT + "é"


def test_padding_is_not_taken_for_utf16():
    assert decode(b"a,b" + bytes(500)).startswith("a,b")


def test_the_size_limit_is_exact(saved, refused):
    path = saved(b"12345")
    assert read_bytes(path, 5) == b"12345"
    assert "size limit" in refused(lambda path: read_bytes(path, 4), path)


def test_what_is_not_a_file(tmp_path, refused):
    assert "folder" in refused(read_text, tmp_path)
    assert "no such file" in refused(read_text, tmp_path / "absent.toml")
    assert "file name" in refused(read_text, tmp_path / "a\0b")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_without_waiting(tmp_path, refused):
    os.mkfifo(tmp_path / "pipe")
    assert "a pipe or a device" in refused(read_text, tmp_path / "pipe")
