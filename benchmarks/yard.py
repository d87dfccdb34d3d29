"""Nine cameras on 15 x 15: how often they find the nine squares, and the corner case."""

from collections.abc import Callable, Iterator
from random import Random
from statistics import mean, median

from benchmarks.floors import open_floor, open_site
from benchmarks.report import Entry, Options, Table, progress
from benchmarks.scoring import rules_to_run, settle, tally
from patrolmesh.simulation.fleet import SimulatedFleet
from patrolmesh.site.model import Site
from patrolmesh_coordinator.experiments.sites import cornered_yard, random_yard

_MAX_ROUNDS = 2000
_MAX_RIVAL_RUNS = 20


def run(options: Options) -> Iterator[Table]:
    identical = open_site("yard", open_floor(15, Random(0)), cameras=9)
    cases: list[tuple[str, Callable[[int], Site], int]] = [
        ("random starts", random_yard, 500),
        ("identical starts", lambda _: identical, 100),
        ("two corners of 16 cells", lambda _: cornered_yard(), 20),
    ]
    rows = []
    for name, site_for, runs in cases:
        for rule in rules_to_run(options):
            progress(f"yard: {name}, {rule}")
            seeds = options.seeds_or(runs)[: None if rule == "replan" else _MAX_RIVAL_RUNS]
            rows.append([name, rule, *_measure(site_for, rule, seeds)])
    columns = ["Case", "Rule", "Settled", "Epsilon", "Nine squares", "Median rounds", "Most rounds"]
    yield Table("The yard", [*columns, "CPU s a run"], rows)


def _measure(site_for: Callable[[int], Site], rule: str, seeds: range) -> list[Entry]:
    runs = [settle(SimulatedFleet(site_for(seed), rule, seed), _MAX_ROUNDS) for seed in seeds]
    least, most = min(one.epsilon for one in runs), max(one.epsilon for one in runs)
    return [
        tally(one.settled for one in runs),
        str(least) if least == most else f"{least} to {most}",
        tally(one.all_squares for one in runs),
        round(median(one.rounds for one in runs)),
        max(one.rounds for one in runs),
        mean(one.cpu_s for one in runs),
    ]
