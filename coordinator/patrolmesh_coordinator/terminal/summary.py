"""A fleet at one moment, as `status` prints it."""

from collections.abc import Mapping

from rich.cells import cell_len

from patrolmesh.console import printable
from patrolmesh.snapshot import Snapshot
from patrolmesh_coordinator.terminal import wording

_FIGURE_COLUMNS = ("size", "load", "pid")


def summary(snapshot: Snapshot, remarks: Mapping[str, str]) -> list[str]:
    """Its figures, and a row for each camera. `remarks` are by camera name."""
    rows = [
        wording.camera_columns(camera)
        | {"region": wording.region_text(camera), "note": printable(remarks.get(camera.name, ""))}
        for camera in snapshot.cameras
    ]
    headings = [heading for heading in rows[0] if any(row[heading] for row in rows)] if rows else []
    rows.insert(0, {heading: heading for heading in headings})
    widths = {heading: max(cell_len(row[heading]) for row in rows) for heading in headings}

    def pad(heading: str, cell: str) -> str:
        space = " " * (widths[heading] - cell_len(cell))
        return space + cell if heading in _FIGURE_COLUMNS else cell + space

    table = ["  ".join(pad(heading, row[heading]) for heading in headings).rstrip() for row in rows]
    return [wording.headline(snapshot), wording.figures_line(snapshot), "", *table]
