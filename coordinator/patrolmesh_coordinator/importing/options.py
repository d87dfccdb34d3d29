"""What the user may choose about an import."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from patrolmesh.errors import InputError
from patrolmesh.site.ground_tables import CELL_SIZES_M
from patrolmesh.site.table import MAX_METRES


class Shape(StrEnum):
    AREA = "area"
    PERIMETER = "perimeter"


class Unit(StrEnum):
    METRE = "m"
    CENTIMETRE = "cm"
    MILLIMETRE = "mm"
    FOOT = "ft"
    US_SURVEY_FOOT = "us-ft"


METRES_IN = {
    Unit.METRE: 1.0,
    Unit.CENTIMETRE: 0.01,
    Unit.MILLIMETRE: 0.001,
    Unit.FOOT: 0.3048,
    Unit.US_SURVEY_FOOT: 1200 / 3937,
}


class Swap(StrEnum):
    OUTLINE = "outline"
    CAMERAS = "cameras"
    BOTH = "both"


@dataclass(frozen=True, kw_only=True)
class Options:
    """The flags of `patrolmesh import`, whose help explains each."""

    name: str | None = None
    cell_size_m: float | None = None
    cameras: int | Path | None = None
    range_m: float | None = None
    height_m: float | None = None
    encoding: str | None = None
    parts: tuple[tuple[float, float], ...] = ()
    all_parts: bool = False
    see_through: bool = False
    scale_m: float | None = None
    width_m: float | None = None
    threshold: int | None = None
    negate: bool = False
    image: Path | None = None
    shape: Shape | None = None
    crs: str | None = None
    unit: Unit | None = None
    swap: Swap | None = None
    overwrite: bool = False

    def __post_init__(self) -> None:
        for flag, metres, (low, high) in (
            ("--cell-size", self.cell_size_m, CELL_SIZES_M),
            ("--range", self.range_m, (0.01, MAX_METRES)),
            ("--height", self.height_m, (0.01, 10_000)),
            ("--scale", self.scale_m, (1e-5, 1000)),
            ("--width", self.width_m, (0.1, 1e6)),
        ):
            if metres is not None and not low <= metres <= high:
                raise InputError(f"{flag}: {metres} will not do. Give {low:g} to {high:g} metres.")
        for flags, both in (
            ("--scale or --width", self.scale_m and self.width_m),
            ("--crs or --unit", self.crs and self.unit),
            ("--part or --all-parts", self.parts and self.all_parts),
        ):
            if both:
                raise InputError(f"give either {flags}, not both.")

    def unused(self, what: str, *flags: str) -> None:
        """Refuse those of `flags` that were given, since they mean nothing for `what`."""
        given = {
            "--all-parts": self.all_parts,
            "--as perimeter": self.shape is Shape.PERIMETER,
            "--cell-size": self.cell_size_m,
            "--crs": self.crs,
            "--image": self.image,
            "--negate": self.negate,
            "--scale": self.scale_m,
            "--see-through": self.see_through,
            "--swap outline": self.swap in (Swap.OUTLINE, Swap.BOTH),
            "--threshold": self.threshold,
            "--unit": self.unit,
            "--width": self.width_m,
        }
        for flag in flags:
            if given[flag]:
                raise InputError(f"{flag} does not apply to {what}. Leave it out.")
