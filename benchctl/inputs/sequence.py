"""The sequence file: which measurement steps are taken on each channel, and with what settings."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, StrictBool, StrictInt, model_validator

import benchctl_sequences
from benchctl.errors import InputError
from benchctl.inputs.fields import Decibels, Frequency, Name, Time, one_of
from benchctl.inputs.problems import suggestion
from benchctl.inputs.toml_file import Problems, Strict, load

# Each step, and the one that must come before it.
_NEEDS = {
    "find": None,
    "survey": "find",
    "bandwidth": "survey",
    "power": "bandwidth",
    "meter": "power",
    "duty": "bandwidth",
}
_TEST_NEEDS = {
    **dict.fromkeys(("bandwidth-20db", "bandwidth-99", "bandwidth-6db", "psd", "band-edge", "spurious")),
    "hop-channels": "bandwidth-20db",
    "hopping-edge": "hop-channels",
    "dwell-time": "hop-channels",
}
SYSTEMS = ("dts", "fhss", "periodic")
# One burst a second, and a whole 100 ms around it.
_LEAST_WATCH_S = 1.1


class FindStep(Strict):
    watch_s: Time = Field(1.2, alias="watch")
    longest_watch_s: Time = Field(11.0, alias="longest_watch")


class SurveyStep(Strict):
    other_channels_db: Decibels = Field(10.0, alias="other_channels")
    longest_sweep_s: Time = Field(30.0, alias="longest_sweep")


class BandwidthStep(Strict):
    down_db: Decibels = Field(6.0, alias="down")
    rbw_hz: Frequency = Field(100e3, alias="rbw")


class PowerStep(Strict):
    clause: Name | None = None  # cited for the analyzer's peak, in place of the system's own
    settled_db: Decibels = Field(0.1, alias="settled")
    most_holds: Annotated[StrictInt, Field(ge=2, le=100)] = 8


class MeterStep(Strict):
    agree_db: Decibels = Field(1.0, alias="agree")


class ConductedSteps(Strict):
    tests: tuple[Annotated[str, one_of(*_TEST_NEEDS)], ...] = tuple(_TEST_NEEDS)
    hold_s: Time = Field(1.0, alias="hold")
    longest_s: Time = Field(600.0, alias="longest")


class Sequence(Strict):
    name: Name = Field(examples=['name = "dts"'])
    description: str = ""
    stated_system: Annotated[str, one_of(*SYSTEMS)] | None = Field(None, alias="system")
    steps: tuple[Annotated[str, one_of(*_NEEDS)], ...] = Field(
        examples=['steps = ["find", "survey", "bandwidth", "power", "duty", "meter"]']
    )
    screenshots: StrictBool = True
    find: FindStep = Field(default_factory=lambda: FindStep.model_validate({}))
    survey: SurveyStep = Field(default_factory=lambda: SurveyStep.model_validate({}))
    bandwidth: BandwidthStep = Field(default_factory=lambda: BandwidthStep.model_validate({}))
    power: PowerStep = Field(default_factory=lambda: PowerStep.model_validate({}))
    meter: MeterStep = Field(default_factory=lambda: MeterStep.model_validate({}))
    conducted: ConductedSteps = Field(default_factory=lambda: ConductedSteps.model_validate({}))

    @property
    def system(self) -> str:
        """The kind of radio, whose clauses the results cite. A file that names none goes by its own name."""
        return self.stated_system or (self.name if self.name in SYSTEMS else "dts")

    @model_validator(mode="after")
    def _keeps_the_method(self) -> Self:
        problems = [
            *_order_problems("steps", self.steps, _NEEDS),
            *_order_problems("conducted, tests", self.conducted.tests, _TEST_NEEDS),
        ]
        if not {"power", "duty"} & set(self.steps):
            problems.append('steps: nothing is measured; add "power" or "duty"')
        limits = (
            ("find, watch", self.find.watch_s, _LEAST_WATCH_S, 600, "s"),
            ("find, longest_watch", self.find.longest_watch_s, _LEAST_WATCH_S, 600, "s"),
            ("survey, other_channels", self.survey.other_channels_db, 8, 30, "dB"),
            ("survey, longest_sweep", self.survey.longest_sweep_s, 1, 1000, "s"),
            ("bandwidth, down", self.bandwidth.down_db, 6, 26, "dB"),
            ("bandwidth, rbw", self.bandwidth.rbw_hz / 1e3, 1, 300, "kHz"),
            ("power, settled", self.power.settled_db, 0.01, 0.5, "dB"),
            ("meter, agree", self.meter.agree_db, 0.1, 3, "dB"),
            ("conducted, hold", self.conducted.hold_s, 1, 60, "s"),
            ("conducted, longest", self.conducted.longest_s, 60, 100_000, "s"),
        )
        problems += [
            f"{key}: must be from {least:g} to {most:g} {unit}"
            for key, value, least, most, unit in limits
            if not least <= value <= most
        ]
        if problems:
            raise Problems(*problems)
        return self


def _order_problems(key: str, steps: tuple[str, ...], needs: Mapping[str, str | None]) -> Iterator[str]:
    for place, step in enumerate(steps):
        if needs[step] not in (None, *steps[:place]):
            yield f'{key}: "{step}" needs "{needs[step]}" before it'
    if len(set(steps)) < len(steps):
        yield f"{key}: a step is named twice; name each once"


def sequence_path(name_or_path: str | Path) -> Path:
    """A built-in sequence by its name, or else the user's file."""
    built_in = benchctl_sequences.paths()
    if isinstance(name_or_path, str) and name_or_path.lower() in built_in:
        return built_in[name_or_path.lower()]
    path = Path(name_or_path)
    if not path.suffix and not path.exists():
        raise InputError(f"--sequence {path}: no such sequence or file; {suggestion(str(path), built_in)}")
    return path


def load_sequence(path: Path) -> Sequence:
    return load(Sequence, path)
