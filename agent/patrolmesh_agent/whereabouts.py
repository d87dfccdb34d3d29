"""Where this agent listens, the address it gives to others, and the addresses it starts from."""

import asyncio
import random
import time

from patrolmesh.bus.address import DEFAULT_PORT, HostPort, parse_address
from patrolmesh.bus.inbox import PortInUseError
from patrolmesh.bus.interfaces import own_ip
from patrolmesh.bus.seeds import Seeds
from patrolmesh.bus.station import Station
from patrolmesh_agent.logs import log
from patrolmesh_agent.settings import Settings

_FIRST_LOOKUP_S = 1.0
_CHECK_OWN_IP_S = 5.0
_SEEDS_AT_ONCE = 8


class Whereabouts:
    def __init__(self, settings: Settings, station: Station) -> None:
        self._settings = settings
        self._notices = station.notices
        self._folder = settings.access.folder
        self.listening = self._listen(station)
        self._resolved = asyncio.Event()
        self._seeds = Seeds(settings.access, station.dialler.resolver, self._resolved.set)
        self.address = self._best_address()
        self._check_ip_at_s = 0.0
        self._listed: tuple[str, str] | None = None

    @property
    def seeds(self) -> list[str]:
        everyone = dict.fromkeys([*self._seeds.addresses, *self._settings.site_addresses])
        return [address for address in everyone if address != self.address]

    async def get_bearings(self) -> None:
        """The route to a peer shows which of this host's addresses to give, so let DNS answer."""
        self._seeds.refresh()
        if self._seeds.is_resolving:
            waiting = asyncio.create_task(self._resolved.wait())
            await asyncio.wait([waiting], timeout=_FIRST_LOOKUP_S)
            waiting.cancel()
        self.address = self._best_address()

    def list_as(self, name: str) -> None:
        """Tell the agents and tools that share the fleet folder."""
        self.unlist()
        self._listed = name, self.address
        try:
            self._folder.list_agent(name, self.address)
        except OSError as error:
            log.warning("cannot list this agent in %s: %s", self._folder.path, error.strerror)

    def unlist(self) -> None:
        if self._listed:
            self._folder.unlist_agent(*self._listed)

    def refresh(self) -> bool:
        """True if this agent's address has changed, as when the network comes up after it."""
        self._seeds.refresh()
        for name in self._seeds.unresolved:
            self._notices.warn(f"--join: {name.host} does not resolve yet; trying on")
        if time.monotonic() < self._check_ip_at_s:
            return False
        self._check_ip_at_s = time.monotonic() + _CHECK_OWN_IP_S
        before, self.address = self.address, self._best_address()
        if self.address != before:
            log.info("this host's address changed from %s to %s", before, self.address)
            if self._listed:
                self.list_as(self._listed[0])
        return self.address != before

    def _listen(self, station: Station) -> HostPort:
        wanted = self._settings.listen or HostPort("0.0.0.0", DEFAULT_PORT)
        try:
            return wanted._replace(port=station.inbox.listen(wanted))
        except PortInUseError:
            if self._settings.listen:
                raise
        port = station.inbox.listen(wanted._replace(port=0))
        log.warning("port %d is in use, so using %d. --listen chooses one", DEFAULT_PORT, port)
        return wanted._replace(port=port)

    def _best_address(self) -> str:
        if advertise := self._settings.advertise:
            return str(advertise)
        if not (self.listening.ip and self.listening.ip.is_unspecified):
            return str(self.listening)
        peers = [
            parse_address(one) for one in (*self._seeds.joined, *self._settings.site_addresses)
        ]
        return str(self.listening._replace(host=own_ip(peers)))


def choose_seeds(seeds: list[str], tried: set[str], alone: bool) -> list[str]:
    """A few at a time, since one live address is enough and greeting all costs N² handshakes."""
    tried.intersection_update(seeds)
    untried = [address for address in seeds if address not in tried]
    chosen = random.sample(untried, min(len(untried), _SEEDS_AT_ONCE if alone else 1))
    tried.update(chosen)
    return chosen
