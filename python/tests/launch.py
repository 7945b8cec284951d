"""Runs PyTorch ranks as processes. They fork, to import PyTorch only once."""

import contextlib
import multiprocessing
import os
import pickle
import signal
import socket
import time
import traceback
from datetime import timedelta
from pathlib import Path

import pytest
import torch
import torch.distributed as dist

import tributary.backend  # noqa: F401

with contextlib.suppress(ImportError):
    import torch._dynamo  # which each rank would take seconds to import, when it first trains

fork = multiprocessing.get_context("fork")
needs_torch_2 = pytest.mark.skipif(torch.__version__ < "2", reason="needs PyTorch 2")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def in_processes(size, function, variables=lambda rank: {}):
    """Returns function(rank) from each of size processes, or None for one that was killed."""
    launcher = {"MASTER_ADDR": "127.0.0.1", "MASTER_PORT": str(free_port()), "WORLD_SIZE": str(size)}

    def run(rank, pipe):
        os.environ.update({**launcher, "RANK": str(rank), **variables(rank)})
        torch.set_num_threads(1)
        try:
            outcome = function(rank), None
        except BaseException:
            outcome = None, traceback.format_exc()
        pipe.send_bytes(pickle.dumps(outcome))

    processes, pipes = [], []
    try:
        for rank in range(size):
            ours, theirs = fork.Pipe(duplex=False)
            processes.append(fork.Process(target=run, args=(rank, theirs)))
            processes[-1].start()
            theirs.close()
            pipes.append(ours)
        outcomes = [_outcome(pipe) for pipe in pipes]
    finally:
        for process in processes:
            process.kill()
            process.join()
    assert not any(error for _, error in outcomes), "\n".join(error for _, error in outcomes if error)
    return [result for result, _ in outcomes]


def _outcome(pipe):
    if not pipe.poll(120):
        return None, "a rank hangs"
    with contextlib.suppress(EOFError):
        return pickle.loads(pipe.recv_bytes())
    return None, None


def on_backend(size, body, variables=lambda rank: {}, backend="tributary", **arguments):
    """Returns body(rank) from each rank of a process group."""

    def run(rank):
        dist.init_process_group(backend, **{"timeout": timedelta(seconds=60), **arguments})
        result = body(rank)
        dist.destroy_process_group()
        return result

    return in_processes(size, run, variables)


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def started_processes():
    """Returns the ids of the processes that this one has started."""
    threads = Path("/proc/self/task").iterdir()
    return [int(child) for thread in threads for child in (thread / "children").read_text().split()]


def await_end(pids):
    def alive(pid):
        with contextlib.suppress(OSError):
            return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"

    deadline = time.monotonic() + 60
    while any(map(alive, pids)):
        assert time.monotonic() < deadline, f"{pids} have outlived the ranks"
        time.sleep(0.01)
