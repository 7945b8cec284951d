"""Lets init_process_group find its store under a plain srun, which sets none of PyTorch's variables."""

from __future__ import annotations

import contextlib
import os
import re
import socket
import subprocess
import sys
from typing import Any


def install() -> None:
    """Has env:// take from Slurm the variables for whose lack it would fail."""
    handlers = sys.modules["torch.distributed.rendezvous"]._rendezvous_handlers
    original = handlers["env"]

    def handler(*arguments: Any, **keywords: Any) -> Any:
        fill_environment()
        return original(*arguments, **keywords)

    handlers["env"] = handler


def fill_environment() -> None:
    env = os.environ
    if "SLURM_STEP_NODELIST" not in env or "OMPI_COMM_WORLD_RANK" in env:  # mpirun's daemons are a step too
        return
    env.setdefault("RANK", env["SLURM_PROCID"])
    env.setdefault("WORLD_SIZE", env["SLURM_STEP_NUM_TASKS"])
    if "MASTER_ADDR" not in env:
        env["MASTER_ADDR"] = _address(first_node(env["SLURM_STEP_NODELIST"]))
    # Steps that share a node get different ports, below those that the kernel hands out.
    step = 101 * int(env["SLURM_JOB_ID"]) + int(env["SLURM_STEP_ID"])
    env.setdefault("MASTER_PORT", str(20_000 + step % 9_000))


def first_node(hostlist: str) -> str:
    """Returns gpu07 for gpu[07-09,12],cpu1."""
    return re.sub(r"\[(\w+)[^]]*\]", r"\1", hostlist).split(",")[0]


def _address(node: str) -> str:
    """Asks Slurm only about a name that does not resolve, as every rank would ask at once."""
    with contextlib.suppress(OSError):
        socket.getaddrinfo(node, None)
        return node
    with contextlib.suppress(OSError):
        shown = subprocess.run(["scontrol", "show", "node", node], capture_output=True, text=True).stdout
        if found := re.search(r"NodeAddr=(\S+)", shown):
            return found[1]
    return node
