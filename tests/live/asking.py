"""What a user's script would do."""

import json

from benchmarks.live_fleet import patrolmesh, wait_for


def status(folder):
    done = patrolmesh("status", "--json", "--dir", folder)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def column(snapshot, key):
    return {camera["name"]: camera.get(key) for camera in snapshot["cameras"]}


def wait_for_sizes(folder, sizes):
    """The snapshot, once the fleet has settled with these sizes, by camera name."""
    seen = []

    def probe():
        seen[:] = [status(folder)]
        return seen[0]["settled"] and column(seen[0], "size") == sizes

    wait_for(probe, lambda: f"sizes {sizes} in {seen}")
    return seen[0]


def assert_refused(done, status, *words):
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    for word in words:
        assert word in done.stderr
