"""Wait on a containerized fleet through its own `status` command."""

import json
import time

SETTLE_WITHIN_S = 180


def patrolling(snapshot):
    return {one["name"]: one for one in snapshot["cameras"] if one["state"] == "patrolling"}


def wait_until(status, condition):
    """`status()` runs `patrolmesh status --json`, which fails while no agent is up yet."""
    deadline_s = time.monotonic() + SETTLE_WITHIN_S
    while True:
        done = status()
        if not done.returncode and condition(snapshot := json.loads(done.stdout)):
            return snapshot
        assert time.monotonic() < deadline_s, done.stdout + done.stderr


def wait_settled(status, cameras):
    """Until that many cameras have settled, with nothing uncovered and a share each."""

    def is_shared(snapshot):
        regions = [one["region"] for one in patrolling(snapshot).values()]
        covered = snapshot["settled"] and not snapshot["metrics"]["uncovered"]
        return covered and len(regions) == cameras and all(regions)

    return wait_until(status, is_shared)
