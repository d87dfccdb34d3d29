import pytest

from benchmarks.live_fleet import LiveFleet


@pytest.fixture(scope="module")
def running_yard(tmp_path_factory):
    with LiveFleet("yard", tmp_path_factory.mktemp("yard")) as fleet:
        yield fleet


@pytest.fixture
def yard(running_yard):
    """Nine settled agents. The tests of a module share them, so each revives those it killed."""
    for name, agent in running_yard.agents.items():
        if not agent.runs:
            running_yard.start(name)
    running_yard.wait_settled()
    return running_yard


@pytest.fixture
def porch(tmp_path):
    """A small open site, on which a few agents are enough."""
    path = tmp_path / "porch.toml"
    path.write_text("[area]\nsize = [6, 4]\n")
    return path


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "fleet"
