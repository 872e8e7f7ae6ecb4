"""The `dtm` table of a mode, and the `[dut]` table of a scene: both describe Direct Test Mode."""

from typing import Annotated, ClassVar, Literal, get_args

from pydantic import Field, StrictInt

from benchctl.device import Dtm, Phy
from benchctl.inputs.fields import ONE_OR_MORE, one_of, parse_conducted_dbm, quantity
from benchctl.inputs.impurities import Impurities
from benchctl.inputs.toml_file import Strict
from benchctl.quantities.notation import quoted

_ROUNDING_DB = 0.05  # so that "2.5 mW" is 4 dBm


def _parse_level_dbm(text: str) -> int:
    level_dbm = parse_conducted_dbm(text)
    if abs(level_dbm - round(level_dbm)) > _ROUNDING_DB or not -127 <= round(level_dbm) <= 20:
        raise ValueError(f"{quoted(text)}: Direct Test Mode takes a whole number of dBm, from -127 to 20")
    return round(level_dbm)


def _parse_power(text: str) -> int | str:
    return "max" if text.strip().lower() in ("max", "maximum") else _parse_level_dbm(text)


_Phy = Annotated[Phy, one_of(**{phy.lower(): phy for phy in get_args(Phy)})]
_Level = Annotated[int, quantity(_parse_level_dbm, "4 dBm")]


class DtmTable(Strict):
    mends: ClassVar = dict.fromkeys(("length", "payload", "bytes"), 'did you mean "payload_bytes"?')

    phy: _Phy = Dtm.phy
    payload_bytes: Annotated[StrictInt, Field(ge=0, le=255)] = Dtm.payload_bytes
    power: Annotated[int | Literal["max"], quantity(_parse_power, "4 dBm")] | None = None

    def dtm(self) -> Dtm:
        return Dtm(self.phy, self.payload_bytes, self.power)


class SimulatedDut(Impurities):
    """What is left out is as in the simulator's own `DtmDevice`."""

    control: Annotated[str, one_of("dtm", "hci")] = Field(examples=['control = "dtm"'])
    version: Annotated[str, one_of("4.0", "5.0", "5.2")] | None = None
    phys: Annotated[tuple[_Phy, ...], ONE_OR_MORE] | None = None
    powers_dbm: Annotated[tuple[_Level, ...], Field(min_length=1), ONE_OR_MORE] | None = Field(
        None, alias="powers"
    )
