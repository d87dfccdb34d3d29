import os
import shutil
from uuid import uuid4

import pytest

from tests.containers.base_image import import_base_image
from tests.containers.engine import PRIVATE_ENGINE_NEEDS, Engine, private_engine

PRIVATE_BASE_IMAGE = "patrolmesh-base"


@pytest.fixture(scope="session")
def engine():
    """The user's, unless there is none or PATROLMESH_TEST_ENGINE is `private`."""
    if os.environ.get("PATROLMESH_TEST_ENGINE") != "private" and Engine().answers():
        yield Engine()
        return
    if os.geteuid() != 0 or not all(map(shutil.which, PRIVATE_ENGINE_NEEDS)):
        needs = ", ".join(PRIVATE_ENGINE_NEEDS)
        pytest.fail(f"no Docker engine answers; a private one needs root, {needs}", pytrace=False)
    with private_engine() as private:
        import_base_image(private, PRIVATE_BASE_IMAGE)
        private.environment["PATROLMESH_BASE_IMAGE"] = PRIVATE_BASE_IMAGE
        yield private


@pytest.fixture(scope="session")
def image(engine):
    """A name for the image that the tests build, so that the user's own is left alone."""
    name = engine.environment["PATROLMESH_IMAGE"] = f"patrolmesh:test-{uuid4().hex[:8]}"
    yield name
    engine.docker("rmi", "--no-prune", name, check=False)
