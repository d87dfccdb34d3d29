"""A base image for an engine with no network: Debian, Python, and the wheels that pip will want.

Run as a module, it only fills the cache, so that CI can do so ahead of the tests.
"""

import hashlib
import os
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "patrolmesh"

DEBIAN, DEBIAN_PYTHON = "bookworm", "3.11"
EXTRAS = "servo,serial,onvif,frigate"


def import_base_image(engine, name):
    system = f"{name}-system"
    engine.docker("import", system_archive(), system)
    dockerfile = (
        f"FROM {system}\n"
        "COPY . /wheels\n"
        "ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin "
        "PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels\n"
    )
    engine.docker("build", "--tag", name, "--file", "-", wheel_folder(), stdin=dockerfile)


def system_archive():
    archive = CACHE / f"{DEBIAN}.tar"
    if not archive.exists():
        with _scratch() as scratch:
            root, made = Path(scratch, "root"), Path(scratch, "root.tar")
            options = ["--variant=minbase", "--include=python3,python3-venv"]
            # In a mount namespace, so that an interrupted run leaves nothing mounted.
            command = ["unshare", "--mount", "debootstrap", *options, DEBIAN, root, *_mirror()]
            subprocess.run(command, check=True)
            with tarfile.open(made, "w") as tar:
                tar.add(
                    root, ".", filter=lambda entry: None if entry.name[-4:] == ".deb" else entry
                )
            made.rename(archive)
    return archive


def wheel_folder():
    project, pins = CHECKOUT / "pyproject.toml", CHECKOUT / "constraints.txt"
    digest = hashlib.sha256(project.read_bytes() + pins.read_bytes()).hexdigest()[:12]
    folder = CACHE / f"wheels-{digest}"
    if not folder.exists():
        builders = tomllib.loads(project.read_text())["build-system"]["requires"]
        with _scratch() as scratch:
            made = Path(scratch, "wheels")
            options = ["--python-version", DEBIAN_PYTHON, "--only-binary", ":all:"]
            wanted = ["--constraint", pins, *builders, f"{CHECKOUT}[{EXTRAS}]"]
            download = [sys.executable, "-m", "pip", "download", "--quiet", "--dest", made]
            subprocess.run([*download, *options, *wanted], check=True)
            made.rename(folder)
    return folder


def _scratch():
    CACHE.mkdir(parents=True, exist_ok=True)
    return tempfile.TemporaryDirectory(dir=CACHE)


def _mirror():
    """The one that this machine's apt uses, or none for debootstrap's own."""
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)", f"Codename: {DEBIAN}"]
    return subprocess.run(query, capture_output=True, text=True).stdout.split()[:1]


if __name__ == "__main__":
    print(system_archive(), wheel_folder())
