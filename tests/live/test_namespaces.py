"""Agents on hosts of their own, with the kernel losing their packets.

Each host is a network namespace. They meet at a bridge in one more, where the tools run, so the
machine's own network is never touched.
"""

import os
import subprocess
from contextlib import ExitStack

import pytest

from benchmarks.live_fleet import CommandProcess, patrolmesh
from patrolmesh_coordinator.launcher.agent_process import AgentProcess, stop_all

pytestmark = [pytest.mark.live, pytest.mark.needs("root", "ip", "nft")]

ADDRESSES = {"c1": "10.77.0.1", "c2": "10.77.0.2", "c3": "10.77.0.3"}
TOOLS_ADDRESS = "10.77.0.254"
THIRDS = "settled, 3 patrolling; uncovered 0, overlap 0, epsilon 0"


def namespace(host):
    return f"patrolmesh-{os.getpid()}-{host}"


def on(host):
    return ["ip", "netns", "exec", namespace(host)]


def ip(host, line):
    subprocess.run(["ip", "-n", namespace(host), *line.split()], check=True)


def drop_from(host, senders, percent=100):
    """In place of the host's last rule."""
    sources = ", ".join(ADDRESSES[sender] for sender in senders)
    rule = f"ip saddr {{ {sources} }} numgen random mod 100 <= {percent - 1} counter drop"
    chain = f"type filter hook input priority 0\n{rule if senders else ''}"
    script = f"flush ruleset\ntable inet faults {{\nchain in {{\n{chain}\n}}\n}}\n"
    subprocess.run([*on(host), "nft", "-f", "-"], input=script, text=True, check=True)


def packets_dropped(host):
    listing = subprocess.check_output([*on(host), "nft", "list", "ruleset"], text=True).split()
    return int(listing[listing.index("packets") + 1])


@pytest.fixture
def hosts():
    with ExitStack() as stack:
        for host in ("tools", *ADDRESSES):
            made = subprocess.run(["ip", "netns", "add", namespace(host)], capture_output=True)
            if made.returncode:
                pytest.skip(f"cannot make a network namespace: {made.stderr.decode()}")
            stack.callback(subprocess.run, ["ip", "netns", "delete", namespace(host)], check=True)
            ip(host, "link set lo up")
        ip("tools", "link add switch up type bridge")
        ip("tools", f"address add {TOOLS_ADDRESS}/24 dev switch")
        for host, address in ADDRESSES.items():
            ip("tools", f"link add to-{host} type veth peer name eth0 netns {namespace(host)}")
            ip("tools", f"link set to-{host} master switch up")
            ip(host, f"address add {address}/24 dev eth0")
            ip(host, "link set eth0 up")
        yield


@pytest.fixture
def agents(hosts, porch, folder, tmp_path):
    common = [str(porch), "--dir", str(folder), "--join", ADDRESSES["c1"]]
    common += ["--exit-with", str(os.getpid())]
    started = [
        AgentProcess([*common, "--camera", name], tmp_path / f"{name}.log", wrapper=on(name))
        for name in ADDRESSES
    ]
    yield
    stop_all(started)


def test_real_packet_loss_a_real_partition_and_a_pulled_cable(agents, folder):
    with CommandProcess("observe", "--no-http", "--dir", folder, wrapper=on("tools")) as observer:
        observer.wait_for_line(THIRDS)

        for host in ADDRESSES:
            drop_from(host, ADDRESSES, percent=10)
        busy = patrolmesh("fault", "busy", "c2", "--for", 2, "--dir", folder, wrapper=on("tools"))
        assert busy.stdout.count("never uncovered") == 2, busy
        observer.wait_for_line("c2 patrols again")
        observer.wait_for_line(THIRDS)
        assert sum(map(packets_dropped, ADDRESSES)) > 0

        drop_from("c1", ["c2", "c3"])
        for host in ("c2", "c3"):
            drop_from(host, ["c1"])
        observer.wait_for_line("3 patrolling; uncovered 0, overlap 24, .* load 12.00 to 24.00 s")
        for host in ADDRESSES:
            drop_from(host, [])
        observer.wait_for_line(THIRDS)

        ip("tools", "link set to-c1 down")
        observer.wait_for_line("settled, 2 patrolling, 1 down; uncovered 0, overlap 0, epsilon 0")
        ip("tools", "link set to-c1 up")
        observer.wait_for_line(THIRDS)
