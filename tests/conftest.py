"""Settings for the whole suite."""

import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

# Seeded, and with no deadline, so that a result depends on neither luck nor the machine's load.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    """`needs("tool", "root")` skips a test that cannot run here. In CI it fails instead."""
    wanted = [need for marker in item.iter_markers("needs") for need in marker.args]
    if missing := [need for need in wanted if not _is_present(need)]:
        give_up = pytest.fail if os.environ.get("PATROLMESH_TEST_ALL") == "1" else pytest.skip
        give_up(f"needs {', '.join(missing)}")


def _is_present(need):
    return os.geteuid() == 0 if need == "root" else shutil.which(need) is not None
