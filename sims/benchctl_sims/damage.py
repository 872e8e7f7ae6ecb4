"""What a bad link does to a reply on its way to the client."""

import struct

# Owners of a Keysight network analyzer found these four in every 12,500 points of a binary trace.
_JUNK = struct.pack("<4f", 1e-45, 2.0, 1e-43, 1e-7)
_JUNK_EVERY_BYTES = 50_000
_LOST_BYTES = 512  # one USB packet
_SEVEN_BITS = bytes(byte & 0x7F for byte in range(256))


def with_junk(reply: bytes) -> bytes:
    """A short block gets the junk once, in its middle."""
    return _overwritten(reply, _JUNK, _JUNK_EVERY_BYTES)


def with_zeros(reply: bytes) -> bytes:
    """A packet is lost, and the buffer is passed on with its place empty."""
    return _overwritten(reply, bytes(min(_LOST_BYTES, len(reply) // 16 * 4)), len(reply))


def without_top_bit(reply: bytes) -> bytes:
    """Text needs only seven bits, so it comes through whole."""
    return reply.translate(_SEVEN_BITS)


def _overwritten(reply: bytes, patch: bytes, every_bytes: int) -> bytes:
    if not reply.startswith(b"#"):
        return reply
    header_bytes = 2 + int(reply[1:2])
    data = bytearray(reply[header_bytes:])
    for start in range(min(every_bytes, len(data) // 8 * 4), len(data) - len(patch), every_bytes):
        data[start : start + len(patch)] = patch
    return reply[:header_bytes] + data
