"""Finds this process's rank, and a worker to connect to."""

from __future__ import annotations

import os
import socket
import stat
import time
from pathlib import Path

from ._errors import TributaryError

_LAUNCHERS = [
    ("RANK", "WORLD_SIZE"),
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("SLURM_PROCID", "SLURM_NTASKS"),  # last, since the others may run inside a Slurm job
]


def rank_and_size() -> tuple[int, int]:
    """Returns what torchrun, srun or mpirun says."""
    for names in _LAUNCHERS:
        rank, size = (os.environ.get(name) for name in names)
        if rank and size:
            try:
                return int(rank), int(size)
            except ValueError:
                raise ValueError(
                    f"{' and '.join(names)} must be numbers, not {rank!r} and {size!r}"
                ) from None
    raise ValueError("pass rank and size, set RANK and WORLD_SIZE, or start with torchrun, srun or mpirun")


def socket_dir() -> Path:
    """Returns the folder that a worker started in this environment uses."""
    if chosen := os.environ.get("TRIBUTARY_SOCKET_DIR"):
        return Path(chosen)
    job, node = os.environ.get("SLURM_JOB_ID"), os.environ.get("SLURMD_NODENAME")
    return Path(f"/tmp/tributary-{os.geteuid()}" + (f"-{job}-{node}" if job and node else ""))


def connect(folder: Path, rank: int, patience: float) -> tuple[socket.socket, str]:
    """Returns a connection to a worker, and its name. Successive ranks take successive workers."""
    deadline = time.monotonic() + patience
    while True:
        paths = _sockets(folder)
        for i in range(len(paths)):
            path = paths[(rank + i) % len(paths)]
            connection = socket.socket(socket.AF_UNIX)
            try:
                connection.connect(str(path))
            except OSError:  # a killed worker left it behind
                connection.close()
            else:
                return connection, path.name.rsplit(".", 2)[0]
        if time.monotonic() > deadline:
            raise TributaryError(
                f"no worker has a socket in {folder}; start `tributary up` or `tributary worker` "
                "on this machine as this user, or set TRIBUTARY_SOCKET_DIR to its --socket-dir"
            )
        time.sleep(0.05)


def _sockets(folder: Path) -> list[Path]:
    try:
        info = folder.lstat()
    except FileNotFoundError:
        return []
    # Anyone can make a folder in /tmp, and would then receive our gradients.
    if not stat.S_ISDIR(info.st_mode) or info.st_mode & 0o077 or info.st_uid != os.geteuid():
        raise TributaryError(f"{folder} must be a folder of your own with mode 700")
    return sorted(folder.glob("*.sock"))
