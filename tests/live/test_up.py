"""`patrolmesh up`, as a user runs it."""

import os
import pty
import shlex
import signal
import socket
import subprocess
import urllib.request

import psutil
import pytest

from benchmarks.live_fleet import PATIENCE_S, PATROLMESH, UpProcess, patrolmesh, wait_for
from tests.live.asking import assert_refused, column, status, wait_for_sizes

pytestmark = pytest.mark.live

SETTLED = "settled, 2 patrolling; uncovered 0, overlap 0, epsilon 0"


def pair(folder, porch, *options):
    return UpProcess(folder, porch, "--cameras", 2, *(options or ["--no-http"]))


def agents_of(process, count=2):
    def probe():
        children = psutil.Process(process.pid).children()
        return len(children) == count and children

    return wait_for(probe, "the agents to be launched")


def survivors(agents):
    return [agent for agent in agents if agent.is_running()]


@pytest.fixture
def _not_under_nohup():
    """A child inherits an ignored SIGHUP, and `up` then rightly keeps ignoring it."""
    inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    yield
    signal.signal(signal.SIGHUP, inherited)


@pytest.mark.usefixtures("_not_under_nohup")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_no_process_not_even_a_frozen_one(folder, porch, number):
    with pair(folder, porch) as up:
        up.wait_for_line(SETTLED)
        agents = agents_of(up.process)
        agents[0].suspend()
        # A terminal sends Ctrl-C to the whole process group.
        (os.killpg if number is signal.SIGINT else os.kill)(up.process.pid, number)
        assert up.wait() == 0
        assert survivors(agents) == []
    assert "Traceback" not in "".join(up.lines)
    assert_refused(patrolmesh("status", "--dir", folder), 1, "no agent answers", "patrolmesh up")


def test_a_signal_while_the_agents_load_leaves_no_process(folder, porch):
    with pair(folder, porch) as up:
        agents = agents_of(up.process)
        up.process.terminate()
        assert up.wait() == 0
        assert survivors(agents) == []


def test_a_closed_pipe_stops_a_fleet_that_has_nothing_more_to_say(folder, porch):
    line = [*PATROLMESH, "up", porch, "--cameras", "1", "--no-http", "--dir", folder]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as up:
        try:
            assert any("settled in" in line and "c1 24" in line for line in up.stdout)
            agents = agents_of(up, 1)
            up.stdout.close()
            assert up.wait(PATIENCE_S) == 0
        finally:
            up.terminate()
        assert up.stderr.read() == ""
    assert survivors(agents) == []


def test_a_terminal_gets_a_coloured_map_and_is_restored(folder, porch):
    ours, theirs = pty.openpty()
    line = [*PATROLMESH, "up", porch, "--cameras", "1", "--no-http", "--dir", folder]
    variables = {"PATH": os.environ["PATH"], "TERM": "xterm-256color", "LANG": "C.UTF-8"}
    variables |= {"COLUMNS": "80", "LINES": "24"}
    with subprocess.Popen(line, stdout=theirs, stdin=theirs, env=variables) as up:
        shown = b""
        try:
            while b"porch: settled" not in shown:
                shown += os.read(ours, 65536)
        finally:
            up.terminate()
        while b"\x1b[?1049l" not in shown:
            shown += os.read(ours, 65536)
    os.close(ours), os.close(theirs)
    assert b"48;5;" in shown
    assert up.returncode == 0


def test_with_the_observer_stopped_cameras_recover_and_status_works(folder, porch):
    with pair(folder, porch, "--no-http", "--rule", "symmetric") as up:
        restart = shlex.split(up.wait_for_line("Start it again: (.*)").group(1))
        up.wait_for_line(SETTLED)
        up.process.send_signal(signal.SIGSTOP)
        os.kill(column(status(folder), "pid")["c2"], signal.SIGKILL)
        snapshot = wait_for_sizes(folder, {"c1": 24, "c2": 0})
        assert column(snapshot, "state") == {"c1": "patrolling", "c2": "down"}

        up.process.send_signal(signal.SIGCONT)
        up.wait_for_line("the agent of c2 was killed by SIGKILL")
        with subprocess.Popen(restart) as by_hand:
            try:
                up.wait_for_line(SETTLED)
                up.process.terminate()
                up.wait_for_line(f"not stopped: .* c2.*kill {by_hand.pid}")
            finally:
                by_hand.kill()


def test_cameras_outlive_a_killed_up_and_keep_the_next_one_out(folder, porch):
    with pair(folder, porch) as up:
        up.wait_for_line(SETTLED)
        up.process.kill()
        pids = column(wait_for_sizes(folder, {"c1": 12, "c2": 12}), "pid")
        second = patrolmesh("up", porch, "--no-http", "--dir", folder)
        assert_refused(second, 2, "in use", *map(str, pids.values()))


def test_fleets_run_side_by_side_but_never_in_one_folder(folder, porch, tmp_path):
    with (
        UpProcess(folder, porch, "--cameras", 1) as first,
        UpProcess(tmp_path / "other", porch, "--cameras", 2) as second,
    ):
        urls = [up.wait_for_line(r"http://\S+").group() for up in (first, second)]
        assert list(column(status(tmp_path / "other"), "state").values()) == ["patrolling"] * 2
        second.wait_for_line(SETTLED)
        with urllib.request.urlopen(f"{urls[1]}api/snapshot") as response:
            assert b'"c2"' in response.read()
        assert urls[0] != urls[1]

        third = patrolmesh("up", porch, "--dir", folder)
        assert_refused(third, 2, "in use", f"pid {first.process.pid}")
        wait_for_sizes(folder, {"c1": 24})


def test_a_folder_keeps_its_partition_and_suits_another_site_too(folder, porch):
    with pair(folder, porch) as up:
        up.wait_for_line(SETTLED)
        before = column(status(folder), "region")
    with pair(folder, porch) as up:
        up.wait_for_line(SETTLED)
        assert column(status(folder), "region") == before
    assert all("overlap 0" in line for line in up.lines if "overlap" in line)

    porch.write_text("[perimeter]\nlength = 30\n")
    with UpProcess(folder, porch, "--cameras", 3, "--rule", "symmetric", "--no-http") as up:
        up.wait_for_line("settled in .*: c1 10, c2 10, c3 10")


def test_an_agent_that_cannot_start_stops_the_fleet_and_says_why(folder, porch):
    porch.write_text(
        '[area]\nsize = [6, 4]\n[[camera]]\nname = "door"\n[[camera]]\nname = "gate"\n'
        '[camera.frigate]\nhost = "127.0.0.1"\nuser = "u"\npassword_env = "NO_SUCH_PASSWORD"\n'
    )
    with UpProcess(folder, porch, "--no-http") as up:
        agents = agents_of(up.process)
        up.wait_for_line("error: the agent of gate did not start: .*password_env")
        assert up.wait() == 2
        assert survivors(agents) == []


def test_a_port_in_use_is_one_message_and_starts_nothing(folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert_refused(patrolmesh("up", "--http", port, "--dir", folder), 2, str(port), "--http")
    assert not (folder / "logs").exists()
