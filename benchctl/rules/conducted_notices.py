"""The warnings that go with a verdict under 47 CFR 15.247 or RSS-247."""

from collections.abc import Sequence

from benchctl.device import Device, Mode
from benchctl.errors import Notice
from benchctl.result import ConductedTest, RestrictedBand, Verdict
from benchctl.result.wording import NOT_COVERED
from benchctl.rules.conducted_limits import BAND_5725, FCC, ISED, band_of
from benchctl.rules.notices import Notices, band_not_covered, marginal, unverified_figure
from benchctl.rules.rule import Unverified

_OTHER_RULE = Notice(
    "not-tested", 'it has system = "other", so the antenna-port tests leave it out, and their verdict too.'
)
_UNDER_15_407 = Notice(
    "dts-at-5725",
    "since June 2015 the FCC certifies a digital system at 5725 to 5850 MHz under 15.407, and not 15.247 "
    "(47 CFR 15.37(h)).",
)
_DECLARATIONS = Notice(
    "hopping-declared",
    "the bench does not show that the sequence is pseudorandom, that each channel is used equally, or that "
    "the receiver hops in step. The maker must declare those, and that the mode tested has the fewest "
    "channels and the busiest traffic.",
)
_OVER = Notice(
    "restricted-band",
    "the peak at the antenna port could give a field over the limit of 47 CFR 15.209, in a restricted band. "
    "Look there first in the radiated test.",
)
_HIDDEN = Notice(
    "restricted-noise",
    "in some restricted bands the analyzer's noise is over the limit of 47 CFR 15.209, so the pre-scan shows "
    "only strong emissions there. Less loss in the path, or a high-pass filter, would show more.",
)


def note_mode(notices: Notices, rules: str, mode: Mode) -> None:
    if mode.system == "other":
        return notices.add(_OTHER_RULE, mode.name)
    if mode.system in ("fhss", "hybrid"):
        notices.add(_DECLARATIONS, mode.name)
    band = band_of(mode.channels[0].low_hz)
    if band and mode.band is None and (notice := band_not_covered(mode, band)):
        notices.add(notice, mode.name)
    if rules == FCC and band == BAND_5725 and mode.system in (None, "dts"):
        notices.add(_UNDER_15_407, mode.name)
    return None


def note_set(
    notices: Notices,
    device: Device,
    rules: str,
    verdict: Verdict,
    rows: Sequence[ConductedTest],
    uncertainty_db: float | None,
) -> None:
    notices.add(Notice("conducted-only", NOT_COVERED))
    if verdict == "fail":
        return
    if rules == ISED:
        notices.add(unverified_figure(rules, Unverified("the limits of RSS-247 and their clause numbers")))
    elif any(mode.system == "hybrid" for mode in device.modes):
        figure = "the power and the tests of a hybrid system (KDB 558074 D01 section 10)"
        notices.add(unverified_figure(rules, Unverified(figure)))
    for row in rows:
        is_level = row.unit.startswith("dB") and row.margin_db is not None
        if uncertainty_db and is_level and (row.margin_db or 0.0) < uncertainty_db:
            notices.add(
                marginal(rules, uncertainty_db), f"{row.mode} at {row.frequency_mhz:g} MHz, {row.test}"
            )


def note_restricted(notices: Notices, rows: Sequence[RestrictedBand]) -> None:
    for row in sorted(rows, key=lambda row: row.limit_dbuv_m - row.field_dbuv_m):
        if row.status == "over":
            emission = f"{row.field_dbuv_m:.1f} dBµV/m at {row.emission_mhz:.1f} MHz"
            notices.add(_OVER, f"{row.mode} at {row.frequency_mhz:g} MHz ({emission})")
        elif row.status == "noise":
            notices.add(_HIDDEN, row.mode)
