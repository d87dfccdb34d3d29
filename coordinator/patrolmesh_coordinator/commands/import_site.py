"""`patrolmesh import`."""

import math
import re
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from patrolmesh.console import printable, tell_notes
from patrolmesh.errors import InputError, require_extra
from patrolmesh_coordinator.checking.wording import describe_site
from patrolmesh_coordinator.importing.options import Options, Shape, Swap, Unit

_CAMERAS, _PICTURES, _OUTLINES = "Cameras", "Pictures and maps", "GeoJSON outlines"


def _option(*flags: str, panel: str | None = None, **settings: Any) -> Any:
    return typer.Option(*flags, rich_help_panel=panel, show_default=False, **settings)


def _metres(flag: str, help_text: str, panel: str | None = None) -> Any:
    return _option(flag, panel=panel, metavar="METRES", help=help_text)


def command(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A ROS map (.yaml), a picture (.png, .jpg), a MovingAI map (.map) or GeoJSON.",
        ),
    ],
    output: Annotated[
        Path,
        _option("--output", "-o", metavar="SITE", help="The site file. A map may go beside it."),
    ],
    cell_size: Annotated[
        float | None,
        _metres("--cell-size", "The side of a cell. By default 0.5, or more on a large floor."),
    ] = None,
    part: Annotated[
        list[str] | None,
        _option(metavar="X,Y", help="A point in the part to patrol. Repeat it for more parts."),
    ] = None,
    all_parts: Annotated[bool, _option("--all-parts", help="Patrol every part.")] = False,
    see_through: Annotated[
        bool,
        _option("--see-through", help="See across unknown ground and the outside of an outline."),
    ] = False,
    name: Annotated[str | None, _option(help="The site's name. By default that of SITE.")] = None,
    overwrite: Annotated[bool, _option("--overwrite", help="Replace files that exist.")] = False,
    cameras: Annotated[
        str | None,
        _option(
            panel=_CAMERAS,
            metavar="N_OR_FILE",
            help="A CSV or GeoJSON list of cameras, or how many to place for a what-if.",
        ),
    ] = None,
    range_m: Annotated[
        float | None, _metres("--range", "How far they see, where no list says.", _CAMERAS)
    ] = None,
    height: Annotated[
        float | None, _metres("--height", "How high they hang, where no list says.", _CAMERAS)
    ] = None,
    encoding: Annotated[
        str | None, _option(panel=_CAMERAS, help="Of a list that is not Unicode, such as cp1251.")
    ] = None,
    scale: Annotated[float | None, _metres("--scale", "The side of a pixel.", _PICTURES)] = None,
    width: Annotated[
        float | None, _metres("--width", "The whole picture's width, for a scale.", _PICTURES)
    ] = None,
    threshold: Annotated[
        int | None,
        _option(
            panel=_PICTURES,
            metavar="GREY",
            min=1,
            max=255,
            help="The darkest grey that is floor. For a picture, 200 by default.",
        ),
    ] = None,
    negate: Annotated[
        bool, _option("--negate", panel=_PICTURES, help="The walls are light and the floor dark.")
    ] = False,
    image: Annotated[
        Path | None,
        _option(panel=_PICTURES, metavar="FILE", help="In place of the one a ROS map names."),
    ] = None,
    shape: Annotated[
        Shape | None,
        _option("--as", panel=_OUTLINES, help="By default a perimeter; with --cell-size an area."),
    ] = None,
    crs: Annotated[
        str | None, _option(panel=_OUTLINES, help="What the coordinates are in, as in EPSG:32633.")
    ] = None,
    unit: Annotated[
        Unit | None, _option(panel=_OUTLINES, help="Of flat coordinates with no known CRS.")
    ] = None,
    swap: Annotated[
        Swap | None, _option(panel=_OUTLINES, help="The file that has latitude before longitude.")
    ] = None,
) -> None:
    """Write a site file from a floor plan or an outline, and a list of cameras."""
    require_extra("import", "PIL", "pyproj", "shapely", "yaml")
    from patrolmesh_coordinator.importing.importer import import_site

    options = Options(
        name=name,
        cell_size_m=cell_size,
        cameras=None if cameras is None else _count_or_file(cameras),
        range_m=range_m,
        height_m=height,
        encoding=encoding,
        parts=tuple(map(_point, part or ())),
        all_parts=all_parts,
        see_through=see_through,
        scale_m=scale,
        width_m=width,
        threshold=threshold,
        negate=negate,
        image=image,
        shape=shape,
        crs=crs,
        unit=unit,
        swap=swap,
        overwrite=overwrite,
    )
    site, files = import_site(file, output, options)
    tell_notes(site.notes)
    print(printable(f"Wrote {' and '.join(map(str, files))}."))
    print(describe_site(site))
    print(printable(f"Next: patrolmesh check {shlex.quote(str(output))}"))


def _count_or_file(text: str) -> int | Path:
    if not re.fullmatch(r"[+-]?[0-9]{1,18}", text):
        return Path(text)
    if int(text) < 1:
        raise InputError(f"--cameras: {text} will not do. Give 1 or more, or a file.")
    return int(text)


def _point(text: str) -> tuple[float, float]:
    try:
        x, y = map(float, text.strip("[]() ").split(","))
    except ValueError:
        x = y = math.nan
    if not abs(x) + abs(y) < 1e12:
        raise InputError(f"--part: {text!r} is not a point. Give X,Y, as in --part 12.5,8.")
    return x, y
