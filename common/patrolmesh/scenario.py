"""Scenario files: a list of faults, run alike on a live fleet and on a simulated one."""

import tomllib
from collections.abc import Collection
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct, field

from patrolmesh.errors import InputError

SCENARIO_FORMAT = 1
MAX_SECONDS = 86_400
MAX_DELAY_S = 10


class Action(StrEnum):
    KILL = "kill"
    FREEZE = "freeze"
    BUSY = "busy"
    RESUME = "resume"
    """Ends `freeze` and `busy`."""
    LOSSY = "lossy"
    PARTITION = "partition"
    """Cuts the cameras named off from the rest."""
    HEAL = "heal"
    """Ends `lossy` and `partition`."""


_NEED_CAMERAS = {Action.KILL, Action.FREEZE, Action.BUSY, Action.PARTITION}
_CAN_EXPIRE = {Action.FREEZE, Action.BUSY, Action.LOSSY, Action.PARTITION}


class Step(Struct, frozen=True, forbid_unknown_fields=True):
    """One fault. A bad one raises `InputError`."""

    action: Action
    cameras: tuple[str, ...] = ()
    """For `resume`, `lossy` and `heal`, none means all."""
    at_s: float | None = field(default=None, name="at")
    """Seconds from the start. None: once the step before has expired and the fleet has settled."""
    for_s: float | None = field(default=None, name="for")
    loss: float = 0.0
    delay_s: float = field(default=0.0, name="delay")
    """Each message is held for a random time up to this."""

    def __post_init__(self) -> None:
        if self.action in _NEED_CAMERAS and not self.cameras:
            raise InputError(f"{self.action} needs the name of at least one camera")
        if self.for_s is not None and self.action not in _CAN_EXPIRE:
            raise InputError(f"{self.action} does not wear off, so leave out `for`")
        if (self.action is Action.LOSSY) != bool(self.loss or self.delay_s):
            raise InputError("lossy needs a `loss` or a `delay`, and no other action takes them")
        _check_range("at", self.at_s or 0, MAX_SECONDS, "seconds")
        _check_range("for", self.for_s or 0, MAX_SECONDS, "seconds")
        _check_range("delay", self.delay_s, MAX_DELAY_S, "seconds")
        _check_range("loss", self.loss, 1, "as a probability")
        if self.for_s == 0:
            raise InputError("`for` must be more than 0 seconds")

    def check_cameras(self, names: Collection[str]) -> None:
        """Raise `InputError` unless the step fits a fleet with these cameras."""
        for name in self.cameras:
            if name not in names:
                known = ", ".join(list(names)[:20])
                raise InputError(f"{self.action}: there is no camera {name!r}. There are: {known}")
        if self.action is Action.PARTITION and set(self.cameras) >= set(names):
            raise InputError("partition: name the cameras of one side only")

    def __str__(self) -> str:
        return " ".join((self.action, *self.cameras))


class Recovery(Struct, frozen=True):
    """How a fleet took one step. Times count from the step, and are None if it never came to be."""

    action: Action
    cameras: tuple[str, ...]
    covered_s: float | None
    """When the last gap closed. 0 if none opened."""
    balanced_s: float | None

    def __str__(self) -> str:
        cover = "never uncovered" if self.covered_s == 0 else _took("covered", self.covered_s)
        step = " ".join((self.action, *self.cameras))
        return f"{step}: {cover}, {_took('balanced', self.balanced_s)}"


class _ScenarioFile(Struct, forbid_unknown_fields=True):
    step: Annotated[list[Step], Meta(min_length=1)]
    format: int = SCENARIO_FORMAT


def load_scenario(path: Path) -> list[Step]:
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        if table.get("format", SCENARIO_FORMAT) != SCENARIO_FORMAT:
            raise ValueError(
                f"format = {table['format']!r} is not format {SCENARIO_FORMAT}, which this "
                "patrolmesh reads. Upgrade patrolmesh"
            )
        steps = msgspec.convert(table, _ScenarioFile).step
    except (OSError, ValueError, msgspec.ValidationError) as error:
        raise InputError(f"{path}: {error}") from error
    times_s = [step.at_s for step in steps if step.at_s is not None]
    if times_s != sorted(times_s):
        raise InputError(f"{path}: `at` runs backwards. List the steps in the order they happen")
    return steps


def _check_range(key: str, value: float, most: float, unit: str) -> None:
    if not 0 <= value <= most:
        raise InputError(f"`{key}` is {value:g}. Give 0 to {most:,} {unit}")


def _took(what: str, seconds: float | None) -> str:
    return f"not {what}" if seconds is None else f"{what} in {seconds:.2f} s"
