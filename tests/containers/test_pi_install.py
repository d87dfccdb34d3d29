import pytest

from tests.containers.base_image import CHECKOUT

pytestmark = [pytest.mark.containers, pytest.mark.timeout(1200)]

SOURCES = [
    "pyproject.toml",
    "constraints.txt",
    "README.md",
    "LICENSE",
    "agent",
    "common",
    "coordinator",
    "deploy",
]
INSTALL = "/checkout/deploy/pi/install.sh"
LIST_INSTALLED = (
    "find /opt/patrolmesh /etc/patrolmesh /etc/systemd/system /etc/passwd /etc/group "
    "-type f -printf '%p %m %T@\\n' | sort | sha256sum"
)


@pytest.fixture
def shell(engine):
    """Runs a command as root in a clean Debian container that has a copy of the checkout."""
    debian = engine.environment["PATROLMESH_BASE_IMAGE"] if engine.is_private else "debian:12-slim"
    container = engine.docker("run", "--detach", "--workdir", "/checkout", debian, "sleep", "1200")
    for source in SOURCES:
        engine.docker("cp", CHECKOUT / source, f"{container}:/checkout/")
    yield lambda line, check=True: engine.run(
        "docker", "exec", container, "sh", "-c", line, check=check
    )
    engine.docker("rm", "--force", container)


def test_the_installer_is_safe_to_run_again_and_to_fail(shell):
    assert "To join a fleet" in shell(INSTALL).stdout
    assert shell("stat -c '%U %a' /etc/patrolmesh/agent.env").stdout == "root 600\n"
    assert "dialout" in shell("id patrolmesh").stdout

    shell("echo PATROLMESH_CAMERA=gate >> /etc/patrolmesh/agent.env")
    installed = shell(LIST_INSTALLED).stdout
    assert "up to date" in shell(INSTALL).stdout
    assert shell(LIST_INSTALLED).stdout == installed

    shell("echo 'not a requirement' >> constraints.txt")
    assert shell(INSTALL, check=False).returncode != 0
    as_service = "setpriv --reuid patrolmesh --regid patrolmesh --init-groups"
    assert "--camera" in shell(f"{as_service} patrolmesh-agent --help").stdout
    assert '"settled":true' in shell(f"{as_service} patrolmesh simulate fence --json").stdout
