"""The patrol of an area: stops that see every cell, their tour, and where to join it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from patrolmesh.area.cells import Cells
from patrolmesh.area.grid import Grid
from patrolmesh.area.tour import Indices, closed_tour
from patrolmesh.area.transit import Transit
from patrolmesh.area.view import view_corner
from patrolmesh.ground import Region, Spot
from patrolmesh.route import Route, Track
from patrolmesh.site.model import Camera

Floats = NDArray[np.float64]

# New ground stops coming first once some cell has waited this many laps, so that a stream of
# changes cannot starve the rest.
_OVERDUE_LAPS = 1.5


@dataclass
class _Stops:
    """Aims in the order of a tour, and the cells that each is there to see."""

    aims: Floats
    pauses_s: Floats
    cells: tuple[Indices, Indices]
    """Rows and columns."""
    stop_of_cell: Indices

    def in_order(self, order: Indices) -> "_Stops":
        stop_of_cell = np.argsort(order)[self.stop_of_cell]
        return _Stops(self.aims[order], self.pauses_s[order], self.cells, stop_of_cell)


@dataclass
class _Timetable:
    """When a route is at each of some stops, and how often it comes back."""

    stops: _Stops
    arrivals_s: Floats
    every_s: float = math.inf


class Circuit:
    """Plans a camera's routes on an area, and remembers when it last saw each of its cells."""

    def __init__(self, grid: Grid, camera: Camera, masked: Region | None) -> None:
        assert isinstance(camera.reach, Cells)
        self._grid = grid
        self._camera = camera
        self._reach = grid.to_mask(camera.reach & grid.everything)
        self._transit = Transit(grid, masked if isinstance(masked, Cells) else grid.nothing)
        self._region = self._new_ground = grid.nothing
        self._seen_s = np.zeros((grid.rows, grid.columns))
        """For a cell not yet seen, when it was taken."""
        self._timetables: list[_Timetable] = []

    def plan(self, region: Cells, here: Spot | None, now_s: float) -> Route:
        self._catch_up(region, now_s)
        stops = self._stops_for(region)
        lead_in = Track(here or _spot(stops.aims[0]))
        self._timetables = []
        lap_s = self._legs_s(stops).sum()
        overdue = now_s - self._seen_s[stops.cells].min() > _OVERDUE_LAPS * lap_s
        if self._new_ground and self._new_ground != region and not overdue:
            detour = self._stops_for(self._new_ground)
            detour = self._join(detour, lead_in.end, self._seen_s[detour.cells])
            self._timetables.append(_Timetable(detour, now_s + self._visit(lead_in, detour)))
        seen_s = self._seen_s[stops.cells]
        if self._timetables:
            seen_s[self._grid.to_mask(self._new_ground)[stops.cells]] = now_s + lead_in.duration_s
        stops = self._join(stops, lead_in.end, seen_s)
        self._travel(lead_in, _spot(stops.aims[0]))
        lap = Track(lead_in.end)
        arrivals_s = now_s + lead_in.duration_s + self._visit(lap, stops)
        self._travel(lap, lead_in.end)
        self._timetables.append(_Timetable(stops, arrivals_s, lap.duration_s or math.inf))
        return Route(now_s, _straightened(lead_in), _straightened(lap))

    def _catch_up(self, region: Cells, now_s: float) -> None:
        """Note what the last route has seen by now, and what is new in this region."""
        grid = self._grid
        visited = np.zeros_like(self._reach)
        for table in self._timetables:
            since_s = now_s - table.arrivals_s[table.stops.stop_of_cell]
            passed = since_s >= 0
            cells = table.stops.cells[0][passed], table.stops.cells[1][passed]
            self._seen_s[cells] = now_s - since_s[passed] % table.every_s
            visited[cells] = True
        gained = region - self._region
        self._seen_s[grid.to_mask(gained)] = now_s
        self._new_ground = (self._new_ground - grid.from_mask(visited)) & region
        # A first region is all new, which gives no part of it a claim to come first.
        self._new_ground |= gained if self._region else grid.nothing
        self._region = region

    def _stops_for(self, region: Cells) -> _Stops:
        """One stop for each square of the view's size that holds any of the region."""
        side = self._camera.view_cells
        mask, x0, y0 = self._grid.crop(region)
        rows, columns = np.nonzero(mask)
        tile_of_cell = rows // side, columns // side
        tiles = np.zeros((tile_of_cell[0].max() + 1, tile_of_cell[1].max() + 1), dtype=np.bool_)
        tiles[tile_of_cell] = True
        tour_columns, tour_rows = closed_tour(tiles)
        place = np.zeros(tiles.shape, dtype=np.intp)
        place[tour_rows, tour_columns] = np.arange(len(tour_rows))
        cells = rows + y0, columns + x0
        aims, stop_of_cell = self._aims_for(cells, place[tile_of_cell])
        weights = np.ones(len(aims))
        for zone, weight in self._grid.zones:
            np.maximum.at(weights, stop_of_cell[self._grid.to_mask(zone)[cells]], weight)
        # The move to a stop counts once. The camera stays for the rest of the stop's weight.
        pauses_s = self._camera.dwell_s + (weights - 1) * side / self._camera.speed
        return _Stops(aims, pauses_s, cells, stop_of_cell)

    def _aims_for(self, cells: tuple[Indices, Indices], tiles: Indices) -> tuple[Floats, Indices]:
        """The middle of each tile's cells or, if that is no place to aim, some of those cells."""
        points = np.column_stack(cells[::-1])
        by_tile = np.argsort(tiles, kind="stable")
        if self._camera.view_cells == 1:
            return points[by_tile].astype(np.float64), tiles
        aims: list[Spot] = []
        stop_of_cell = np.empty_like(tiles)
        for unseen in np.split(by_tile, np.flatnonzero(np.diff(tiles[by_tile])) + 1):
            while len(unseen):
                aims.append(self._aim_at(points[unseen]))
                offsets = points[unseen] - view_corner(aims[-1], self._camera.view_cells)
                in_view = ((offsets >= 0) & (offsets < self._camera.view_cells)).all(axis=1)
                stop_of_cell[unseen[in_view]] = len(aims) - 1
                unseen = unseen[~in_view]
        return np.array(aims), stop_of_cell

    def _aim_at(self, points: Indices) -> Spot:
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        x, y = _spot(middle)
        if self._reach[math.floor(y) : math.ceil(y) + 1, math.floor(x) : math.ceil(x) + 1].all():
            return x, y
        return _spot(points[np.hypot(*(points - middle).T).argmin()])

    def _join(self, stops: _Stops, here: Spot, cells_seen_s: Floats) -> _Stops:
        """The tour from the stop, and in the direction, that makes the longest wait shortest."""
        count = len(stops.aims)
        seen_s = np.full(count, np.inf)
        np.minimum.at(seen_s, stops.stop_of_cell, cells_seen_s)
        choices = []
        for order in (np.arange(count), np.arange(count)[::-1]):
            tour = stops.in_order(order)
            legs_s = self._legs_s(tour)
            arrivals_s = np.cumsum(legs_s) - legs_s
            waits_s = arrivals_s - seen_s[order]
            # Joined at some stop, the tour reaches those before it one lap later.
            onward_s = np.maximum.accumulate(waits_s[::-1])[::-1]
            wrapped_s = np.maximum.accumulate(np.append(-np.inf, waits_s[:-1])) + legs_s.sum()
            approach_s = np.hypot(*(tour.aims - here).T) / self._camera.speed
            longest_s = approach_s + np.maximum(onward_s, wrapped_s) - arrivals_s
            choices.append((longest_s.min(), np.roll(order, -longest_s.argmin())))
        return stops.in_order(min(choices, key=lambda choice: choice[0])[1])

    def _legs_s(self, stops: _Stops) -> Floats:
        """From reaching each stop to reaching the next, if no mask is in the way."""
        lengths: Floats = np.hypot(*(np.roll(stops.aims, -1, axis=0) - stops.aims).T)
        return stops.pauses_s + lengths / self._camera.speed

    def _visit(self, track: Track, stops: _Stops) -> Floats:
        """Extend a track through the stops. Returns its time at each."""
        arrivals_s = []
        for (x, y), pause_s in zip(stops.aims.tolist(), stops.pauses_s.tolist(), strict=True):
            self._travel(track, (x, y))
            arrivals_s.append(track.duration_s)
            track.wait(pause_s)
        return np.array(arrivals_s)

    def _travel(self, track: Track, end: Spot) -> None:
        way = self._transit.way(track.end, end)
        go = track.jump if way is None else track.move
        for spot in way or [end]:
            go(spot, math.dist(track.end, spot) / self._camera.speed)


def _straightened(track: Track) -> Track:
    """Without the stops that it only passes, so that a head can cross a row in one move."""
    straight = Track(track.spots[0])
    moves, moving = np.diff(track.spots, axis=0), np.diff(track.times_s) > 0
    passed = (moves[1:] == moves[:-1]).all(axis=1) & moving[1:] & moving[:-1]
    for spot, time_s, skip in zip(
        track.spots[1:], track.times_s[1:], [*passed.tolist(), False], strict=False
    ):
        if not skip:
            straight.spots.append(spot)
            straight.times_s.append(time_s)
    return straight


def _spot(point: Floats | Indices) -> Spot:
    return float(point[0]), float(point[1])
