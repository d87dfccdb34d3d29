"""The [[camera]] tables of a site file."""

from patrolmesh.site.ground_tables import Scene
from patrolmesh.site.model import Camera
from patrolmesh.site.table import Table

_KEYS = ("name", "speed", "reach", "start", "address", "view", "dwell", "head", "frigate")


def read_cameras(top: Table, scene: Scene) -> tuple[tuple[Camera, ...], list[str]]:
    ground = scene.site.ground
    cameras = []
    for table in top.tables("camera", _KEYS):
        reach = table.region("reach", ground) if "reach" in table else ground.everything
        start = table.region("start", ground) if "start" in table else reach
        cameras.append(Camera(table.name(), reach, start, table.number("speed", 1.0, 1e-6, 1e6)))
    return tuple(cameras), []
