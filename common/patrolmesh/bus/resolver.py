"""Host names to IP addresses, off the event loop.

libzmq would look a name up on the thread that all its sockets share, and keep only the first
address, where a Compose service name has one for each replica.
"""

import asyncio
import contextlib
import socket
import threading
from collections.abc import Callable

from patrolmesh.bus.address import HostPort

MAX_LOOKUPS = 16
_MAX_WAITING_PER_NAME = 64

OnResolved = Callable[[list[str]], None]


class Resolver:
    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._waiting: dict[str, list[OnResolved]] = {}

    def resolve(self, address: HostPort, on_resolved: OnResolved) -> None:
        """Calls back with the host's IP addresses, or with none. Never before it returns."""
        host = address.host
        if address.ip is not None:
            self._loop.call_soon(on_resolved, [host])
        elif host in self._waiting and len(self._waiting[host]) < _MAX_WAITING_PER_NAME:
            self._waiting[host].append(on_resolved)
        elif host in self._waiting or len(self._waiting) >= MAX_LOOKUPS:
            self._loop.call_soon(on_resolved, [])
        else:
            self._waiting[host] = [on_resolved]
            # A daemon, unlike the loop's own workers, so that a stuck look-up cannot delay exit.
            threading.Thread(target=self._work, args=[host], name="resolver", daemon=True).start()

    def _work(self, host: str) -> None:
        ips = look_up(host)
        with contextlib.suppress(RuntimeError):  # The loop has closed meanwhile.
            self._loop.call_soon_threadsafe(self._finish, host, ips)

    def _finish(self, host: str, ips: list[str]) -> None:
        for on_resolved in self._waiting.pop(host):
            on_resolved(ips)


def look_up(host: str) -> list[str]:
    """Blocks. IPv6 addresses count only if there is no IPv4 one, which agents listen on."""
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        return []
    ips = sorted({str(entry[4][0]) for entry in found})
    return [ip for ip in ips if ":" not in ip] or [ip for ip in ips if "%" not in ip]
