"""From ground to metres on the plan, and from metres to a head's angles.

Reach and aiming both come from here, so a camera never holds ground that it cannot aim at.
"""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from patrolmesh.ground import Spot
from patrolmesh.perimeter.line import Line
from patrolmesh.site.model import PointM, Pose, Site

Floats = NDArray[np.float64]
Value = TypeVar("Value", float, Floats)

_ROUNDING_DEG = 1e-6
_BENEATH_M = 1e-9


class PerimeterPath:
    """A perimeter on the plan. With no corners, it runs along the plan's top edge."""

    def __init__(self, corners_m: Sequence[PointM], length: float) -> None:
        self.corners_m: Floats = np.array(corners_m or [(0.0, 0.0), (length, 0.0)], dtype=float)
        walked_m = np.append(0.0, np.hypot(*np.diff(self.corners_m, axis=0).T).cumsum())
        self.positions: Floats = walked_m / walked_m[-1] * length
        """Where each corner lies on the perimeter."""

    def point_m(self, position: float) -> PointM:
        xs, ys = self.corners_m.T
        return (
            float(np.interp(position, self.positions, xs)),
            float(np.interp(position, self.positions, ys)),
        )

    def nearest_position(self, point_m: PointM) -> float:
        starts, steps = self.corners_m[:-1], np.diff(self.corners_m, axis=0)
        along = np.clip(((point_m - starts) * steps).sum(axis=1) / (steps**2).sum(axis=1), 0, 1)
        side = int(np.argmin(np.hypot(*(starts + along[:, None] * steps - point_m).T)))
        return float(np.interp(along[side], (0, 1), self.positions[side : side + 2]))


class Plan:
    """Places the spots of a site of either kind. Make it once, and ask it often."""

    def __init__(self, site: Site) -> None:
        self._cell_size_m = site.cell_size_m
        ground = site.ground
        self._path = PerimeterPath(site.path_m, ground.length) if isinstance(ground, Line) else None

    def point_m(self, spot: Spot) -> PointM:
        if self._path:
            return self._path.point_m(spot[0])
        return (spot[0] + 0.5) * self._cell_size_m, (spot[1] + 0.5) * self._cell_size_m

    def spot(self, point_m: PointM) -> Spot:
        """The inverse of `point_m`. On a perimeter, the nearest spot."""
        if self._path:
            return self._path.nearest_position(point_m), 0.0
        return point_m[0] / self._cell_size_m - 0.5, point_m[1] / self._cell_size_m - 0.5


def angles_deg(pose: Pose, x_m: Value, y_m: Value) -> tuple[Value, Value]:
    """The head's own pan and tilt toward a point on the ground, or toward arrays of points.

    Of the pans a whole turn apart, this is the one nearest the middle of the pan limits.
    The angles may lie past the limits.
    """
    right_m, up_m = x_m - pose.position_m[0], pose.position_m[1] - y_m
    along_ground_m = np.hypot(right_m, up_m)
    sense = -1.0 if pose.inverted else 1.0
    middle = sum(pose.pan_limits_deg) / 2
    pan = sense * (np.degrees(np.arctan2(right_m, up_m)) - pose.heading_deg)
    off_middle = (pan - middle + 180.0) % 360.0 - 180.0
    # Straight down, every pan will do.
    pan = middle + off_middle * (along_ground_m > _BENEATH_M)
    tilt: Any = -sense * np.degrees(np.arctan2(pose.height_m, along_ground_m))
    return pan, tilt


def distance_m(pose: Pose, point_m: PointM) -> float:
    """From the lens to a point on the ground."""
    return math.hypot(math.dist(pose.position_m, point_m), pose.height_m)


def can_aim(pose: Pose, x_m: Floats | float, y_m: Floats | float) -> NDArray[np.bool_]:
    """Whether points on the ground lie within the pan and tilt limits and the range."""
    xs, ys = np.asarray(x_m, dtype=float), np.asarray(y_m, dtype=float)
    pan, tilt = angles_deg(pose, xs, ys)
    able = _within(pan, pose.pan_limits_deg) & _within(tilt, pose.tilt_limits_deg)
    if pose.range_m is not None:
        able &= np.hypot(xs - pose.position_m[0], ys - pose.position_m[1]) <= pose.range_m
    return able


def _within(angles: Floats, limits_deg: tuple[float, float]) -> NDArray[np.bool_]:
    return (limits_deg[0] - _ROUNDING_DEG <= angles) & (angles <= limits_deg[1] + _ROUNDING_DEG)
