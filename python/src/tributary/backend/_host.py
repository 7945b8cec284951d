"""What a rank knows of its host, and the process that it may start there."""

from __future__ import annotations

import contextlib
import ipaddress
import json
import os
import select
import socket
import subprocess
import threading
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from .. import _program
from .._errors import TributaryError

_PORT_PATIENCE = 5.0  # seconds; the process of a group that has just ended may still hold a named port


def place() -> dict[str, Any]:
    """Returns the host's name and its place in the tree, as internal/launch/ranks takes them."""
    get = os.environ.get
    name = get("TRIBUTARY_NAME") or get("SLURMD_NODENAME") or socket.gethostname()
    return {"name": name, "switch": get("TRIBUTARY_SWITCH", "")}


def network() -> str:
    """Returns the same for two ranks only if they reach each other on loopback."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text() + os.readlink("/proc/self/ns/net")
    except OSError:
        return socket.gethostname()


def files() -> list[int]:
    """Returns the same for two ranks of one machine only if one can open the other's sockets."""
    tmp = os.stat("/tmp")
    return [os.geteuid(), tmp.st_dev, tmp.st_ino]


def store_address(store: Any) -> str:
    """Returns that of the store's host as this rank resolves it, or "" if it is loopback or unknown."""
    while hasattr(store, "underlying_store"):
        store = store.underlying_store
    return _resolve(getattr(store, "host", "") or os.environ.get("MASTER_ADDR", ""))


def address_toward(contacts: Iterable[str]) -> str:
    """Returns the address of this host that routes to the first contact it can, or else that of its name."""
    for contact in filter(None, contacts):
        family = socket.AF_INET6 if ":" in contact else socket.AF_INET
        with contextlib.suppress(OSError), socket.socket(family, socket.SOCK_DGRAM) as probe:
            probe.connect((contact, 9))  # which sends nothing
            return str(probe.getsockname()[0])
    return _resolve(socket.gethostname())


def _resolve(host: str) -> str:
    try:
        found = socket.getaddrinfo(host.strip("[]"), None, type=socket.SOCK_STREAM) if host else []
    except (OSError, UnicodeError):
        return ""
    for *_, (text, *_) in sorted(found, key=lambda entry: entry[0] != socket.AF_INET):
        address = ipaddress.ip_address(text)
        if not (address.is_loopback or address.is_link_local or address.is_unspecified):
            return str(text)
    return ""


def start(setup: dict[str, Any], timeout: float, hold: contextlib.ExitStack) -> dict[str, Any]:
    """Starts this host's part of a cluster, and returns its reply.

    It lives until hold is closed and no rank is connected.
    """
    begun = time.monotonic()
    waited = 0.0
    spare_name = f"{setup['name']}.{os.getpid()}"  # a topology's hosts ignore what follows a dot
    while True:
        try:
            return hold.enter_context(_started(setup, max(timeout - waited, 0)))
        except TributaryError as error:
            if "address already in use" in str(error) and waited < min(_PORT_PATIENCE, timeout / 2):
                time.sleep(0.1)
            elif "is already alive" in str(error) and setup["name"] != spare_name:
                setup = {**setup, "name": spare_name}  # another job on this host has joined the same cluster
            else:
                raise
        waited = time.monotonic() - begun


@contextlib.contextmanager
def _started(setup: dict[str, Any], timeout: float) -> Iterator[dict[str, Any]]:
    program = _program.find()
    try:
        process = subprocess.Popen([program, "host"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    except OSError as error:
        raise TributaryError(f"cannot run {program}: {error.strerror}") from None
    threading.Thread(target=process.wait, name="tributary-host", daemon=True).start()
    assert process.stdin
    assert process.stdout
    with process.stdin, process.stdout:
        with contextlib.suppress(BrokenPipeError):
            _write_all(process.stdin.fileno(), json.dumps(setup).encode())
        waiting = select.poll()
        waiting.register(process.stdout, select.POLLIN)
        if not waiting.poll(min(timeout * 1000, 2**31 - 1)):
            join = setup.get("join") or "this host"
            raise TributaryError(f"timed out while the worker tried to join the coordinator at {join}")
        try:
            reply = json.loads(process.stdout.readline())
        except ValueError:
            raise TributaryError(f"{program} ended at once; see its output. Is it of this release?") from None
        if "error" in reply:
            raise TributaryError(reply["error"])
        yield reply


def _write_all(descriptor: int, data: bytes) -> None:
    while data:
        data = data[os.write(descriptor, data) :]
