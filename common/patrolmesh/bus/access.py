"""How a process reaches a fleet: its folder, the addresses to join, and which key to use."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from patrolmesh.bus.address import HostPort, address_option
from patrolmesh.bus.authority import Authority
from patrolmesh.bus.files import read_stored
from patrolmesh.bus.folder import FleetFolder
from patrolmesh.bus.keyring import Keyring
from patrolmesh.bus.keys import KeyFile, Role, key_file_name
from patrolmesh.errors import InputError


class NoKeyError(InputError):
    """The folder has no key for the job, though a fleet that is starting may yet make one."""


@dataclass(frozen=True)
class Access:
    folder: FleetFolder
    join: tuple[HostPort, ...] = ()
    key_path: Path | None = None
    no_keys: bool = False

    @classmethod
    def from_options(
        cls,
        directory: Path,
        join: Iterable[str] | None = None,
        key: Path | None = None,
        no_keys: bool = False,
    ) -> "Access":
        if key and no_keys:
            raise InputError("--key and --no-keys contradict each other. Leave one out")
        texts = " ".join(join or ()).replace(",", " ").split()
        addresses = tuple(dict.fromkeys(address_option("--join", text) for text in texts))
        return cls(FleetFolder(directory), addresses, key, no_keys)

    def tool_keyring(self, operator: bool) -> Keyring | None:
        """The weakest key that will do. On a camera's host, its own key can listen."""
        local = None if self.key_path or self.join else self.folder.local_fleet()
        if self.no_keys or (local and local.no_keys):
            return None
        if self.key_path:
            return Keyring(self.key_path, self.folder)
        to_listen = [Role.VIEWER, Role.OPERATOR, Role.CAMERA, Role.REPLICA]
        for role in [Role.OPERATOR] if operator else to_listen:
            for path, _ in self._keys_of(role):
                return Keyring(path, self.folder)
        wanted = "operator" if operator else "viewer"
        raise NoKeyError(
            f"--dir: {self.folder.path} has no {wanted} key. Give the folder of a running fleet, "
            f"or --key with a file from `patrolmesh keys issue {wanted} NAME -o FILE`"
        )

    def agent_keyring(self, camera: str | None) -> Keyring | None:
        """The camera's key or the replicas'. A new folder, or the authority's, makes it now."""
        if self.no_keys:
            return None
        path = self.key_path or self._agent_key_path(camera)
        keyring = Keyring(path, self.folder)
        key = keyring.key
        if not key.role.runs_agent or (key.role is Role.CAMERA and camera not in (None, key.name)):
            raise InputError(
                f"--key: {path} is the {key}, which cannot run {camera or 'an agent'!r}. "
                f"Give the file from `patrolmesh keys bundle {camera or 'replica'} -o FILE`"
            )
        return keyring

    def _agent_key_path(self, camera: str | None) -> Path:
        role, name = (Role.CAMERA, camera) if camera else (Role.REPLICA, "replica")
        authority = Authority(self.folder)
        if authority.can_issue:
            authority.ensure([(role, name)])
            path = self.folder.keys / key_file_name(role, name)
            if not path.exists():
                raise InputError(
                    f"the {role} key {name!r} in {self.folder.keys} was revoked or deleted. "
                    f"`patrolmesh keys issue {role} {name}` makes a new one"
                )
            return path
        cameras = [path for path, key in self._keys_of(Role.CAMERA) if camera in (None, key.name)]
        if len(cameras) == 1:
            return cameras[0]
        for path, _ in self._keys_of(Role.REPLICA):
            return path
        if cameras:
            raise InputError(f"{self.folder.keys} has several cameras' keys. Choose one by --key")
        raise InputError(
            f"{self.folder.keys} has no key for {name!r}. Where the fleet's keys were issued, run "
            f"`patrolmesh keys issue {role} {name} -o FILE`, and copy FILE into that folder"
        )

    def _keys_of(self, role: Role) -> Iterator[tuple[Path, KeyFile]]:
        """A copied bundle may have any name that ends in .key. Those named for a role go first."""
        paths = self.folder.keys.glob("*.key")
        for path in sorted(paths, key=lambda path: (path.stem != role, path.name)):
            key = read_stored(path, KeyFile)
            if key.role is role:
                yield path, key
