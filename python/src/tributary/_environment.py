"""Finds this process's rank, its group's name, and a worker to connect to."""

from __future__ import annotations

import hashlib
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
_LONGEST_FOLDER = 89  # bytes that leave room for a socket's name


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


def group_name() -> str:
    """Returns a name that the ranks of one launch agree on, and no other launch has. Go's is the same."""
    get = os.environ.get
    if (address := get("MASTER_ADDR")) and (port := get("MASTER_PORT")):
        if address in ("localhost", "::1") or address.startswith("127."):
            address = socket.gethostname()
        return f"{address}:{port}"
    if get("OMPI_COMM_WORLD_RANK") and (job := get("PMIX_NAMESPACE") or get("OMPI_MCA_ess_base_jobid")):
        return f"mpi-{job}"
    if job := get("SLURM_JOB_ID"):
        return f"slurm-{job}.{step}" if (step := get("SLURM_STEP_ID")) else f"slurm-{job}"
    return "default"


def socket_dir() -> Path:
    """Returns the folder that a worker started in this environment uses."""
    if chosen := os.environ.get("TRIBUTARY_SOCKET_DIR"):
        return Path(chosen)
    folder = f"/tmp/tributary-{os.geteuid()}"
    if (job := os.environ.get("SLURM_JOB_ID")) and (node := os.environ.get("SLURMD_NODENAME")):
        folder += f"-{job}-"
        if len(os.fsencode(folder + node)) > _LONGEST_FOLDER:
            node = hashlib.sha256(os.fsencode(node)).hexdigest()[:16]
        folder += node
    return Path(folder)


def connect(folder: Path, rank: int, patience: float) -> tuple[socket.socket, str]:
    """Returns a connection to a worker, and its name. Successive ranks take successive workers."""
    deadline = time.monotonic() + patience
    while True:
        if found := _try_connect(folder, rank):
            return found
        if time.monotonic() > deadline:
            raise TributaryError(
                f"no worker has a socket in {folder}; start `tributary up` or `tributary worker` "
                "on this machine as this user, or set TRIBUTARY_SOCKET_DIR to its --socket-dir"
            )
        time.sleep(0.05)


def has_worker(folder: Path) -> bool:
    try:
        found = _try_connect(folder, 0)
    except TributaryError:  # the folder is somebody else's
        return False
    if found:
        found[0].close()
    return found is not None


def _try_connect(folder: Path, rank: int) -> tuple[socket.socket, str] | None:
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
    return None


def _sockets(folder: Path) -> list[Path]:
    try:
        info = folder.lstat()
    except FileNotFoundError:
        return []
    # Anyone can make a folder in /tmp, and would then receive our gradients.
    if not stat.S_ISDIR(info.st_mode) or info.st_mode & 0o077 or info.st_uid != os.geteuid():
        raise TributaryError(f"{folder} must be a folder of your own with mode 700")
    return sorted(folder.glob("*.sock"))
