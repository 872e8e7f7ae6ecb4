"""What a radio sent in Direct Test Mode, held against what it was asked to send."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil

from benchctl.device import Device, Dtm, Mode
from benchctl.errors import Notice
from benchctl.result.measured import DtmRecord, Measurement

# A packet's length in µs: that with no payload, and what each byte adds (Core specification, Vol 6 Part B).
_PACKET_US = {"1M": (80, 8), "2M": (44, 4), "coded-s8": (720, 64), "coded-s2": (462, 16)}
_SLOT_US, _LEAST_GAP_US = 625, 249  # Vol 6 Part F
_RAMPS_US = 20  # the amplifier is on for a little longer than the packet
_DUTY_TOLERANCE = 0.05  # of the duty cycle; what a measurement of it may be out by


def packet_times_us(dtm: Dtm) -> tuple[int, int]:
    """Return a test packet's length, and the time from its start to that of the next."""
    empty_us, byte_us = _PACKET_US[dtm.phy]
    length_us = empty_us + byte_us * dtm.payload_bytes
    return length_us, _SLOT_US * ceil((length_us + _LEAST_GAP_US) / _SLOT_US)


def with_dtm(found: Measurement, device: Device, mode: Mode, records: Sequence[DtmRecord]) -> Measurement:
    """Add what the radio said in each of a channel's visits, and warn of what was not as asked."""
    record = records[0] if records else None
    notices = [notice for each in records for notice in _power_notices(each, device)]
    if asked := record.asked if record else mode.dtm:
        notices += _duty_notices(asked, found)
    return replace(found, dtm=record, warnings=tuple(dict.fromkeys([*found.warnings, *notices])))


def _power_notices(record: DtmRecord, device: Device) -> Iterator[Notice]:
    asked, reported_dbm = record.asked.power, record.reported_dbm
    check = "The verdict holds only if the product never uses more than was measured or declared."
    if asked is None and any(mode.dtm and mode.dtm.power is not None for mode in device.modes):
        message = "The mode's dtm table gives no power, so the radio may have kept that of another mode."
        yield Notice("dtm-power-not-set", f"{message} {check}")
    elif asked is not None and not record.power_taken:
        message = "The radio's firmware cannot set the power in Direct Test Mode, so it sent at its own."
        yield Notice("dtm-power-not-set", f"{message} {check}")
    elif isinstance(asked, int) and reported_dbm not in (None, asked):
        message = f"The radio was asked for {asked} dBm, and set {reported_dbm} dBm, the nearest that it has."
        yield Notice("dtm-power-differs", f"{message} {check}")


def _duty_notices(asked: Dtm, found: Measurement) -> Iterator[Notice]:
    if found.duty is None:
        return
    length_us, interval_us = packet_times_us(asked)
    least = length_us / interval_us * (1 - _DUTY_TOLERANCE)
    most = (length_us + _RAMPS_US) / interval_us * (1 + _DUTY_TOLERANCE)
    # An analyzer that gives only a loose bound does not show that the radio is wrong.
    lower = min([found.duty.duty, *(each.lower for each in found.readings if each.quantity == "duty")])
    if found.duty.duty < least or lower > most:
        yield Notice(
            "dtm-duty",
            f"The measured duty cycle is not that of the packets asked for ({asked}), which take "
            f"{length_us} µs in every {interval_us} µs, or {100 * length_us / interval_us:.1f} %. "
            "The measured one is judged. Check that the radio obeys its PHY and payload.",
        )
