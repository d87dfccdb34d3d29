"""Theorem 1: a settled fleet's time lag is what the centralized optimum promises."""

import pytest

from benchmarks.live_fleet import UpProcess, wait_for
from benchmarks.time_lag import read_dashboard
from patrolmesh.errors import InputError
from patrolmesh.simulation.fleet import SimulatedFleet
from patrolmesh.simulation.patrol import run_patrol
from patrolmesh.site.load import load_site
from patrolmesh_coordinator.solver import solve


def settled_fleet(example, seed=0):
    fleet = SimulatedFleet(load_site(example), seed=seed)
    assert fleet.run()
    return fleet


def test_on_the_fence_the_worst_lag_is_twice_the_optimal_load():
    fleet = settled_fleet("fence")
    optimum = solve(fleet.site.ground, fleet.site.cameras)
    assert run_patrol(fleet, 100).worst_s == pytest.approx(2 * optimum.max_load, rel=0.02)


@pytest.mark.parametrize("seed", range(2))
def test_on_the_yard_the_worst_lag_is_near_cells_over_speed(seed):
    lag = run_patrol(settled_fleet("yard", seed), 100)
    assert 25 <= lag.worst_s <= 1.2 * 25
    assert lag.mean_s == pytest.approx(lag.worst_s / 2, rel=0.1)


def test_the_fleet_runs_on_and_patrols_the_ground_of_a_dead_camera():
    fleet = settled_fleet("yard")
    fleet.kill("c5")
    lag = run_patrol(fleet, 120)
    assert fleet.settled
    assert lag.unseen == 0
    assert lag.worst_s < 2.5 * 225 / 8


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf")])
def test_a_run_needs_a_real_duration(seconds):
    with pytest.raises(InputError, match="--patrol"):
        run_patrol(SimulatedFleet(load_site("fence"), rule="asymmetric"), seconds)


@pytest.mark.live
def test_the_observer_measures_the_lag_of_cameras_too_fast_to_sample(tmp_path):
    site = tmp_path / "quick.toml"
    cameras = "".join(f'[[camera]]\nname = "{name}"\nspeed = 10\n' for name in "ab")
    site.write_text(f'name = "quick"\n[area]\nsize = [8, 4]\n{cameras}')
    with UpProcess(tmp_path / "fleet", site, "--http", 0) as up:
        url = up.wait_for_line(r"http://\S+").group()
        up.wait_for_line(r"\bsettled\b")
        lap_s = pytest.approx(16 / 10, rel=0.25)
        wait_for(lambda: read_dashboard(url).metrics.worst_time_lag == lap_s, "a lag of one lap")
