import pytest

from tests.bus.rig import Rig


@pytest.fixture
async def rig(tmp_path):
    with Rig(tmp_path / "fleet") as rig:
        yield rig
