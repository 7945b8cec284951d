"""One host's ranks for bench/torch. Each times Gloo and then Tributary, and rank 0 prints both.

Usage: torch_speed.py allreduce|step ROUNDS HOST HOSTS RANKS_PER_HOST, with MASTER_ADDR and MASTER_PORT set
"""

import contextlib
import importlib
import multiprocessing
import os
import statistics
import sys
import time
from typing import Any, Callable

import torch
from torch import nn

import tributary.backend  # noqa: F401

dist: Any = torch.distributed
WARM_UP = 2


def timed(rounds: int, action: Callable[[], object], prepare: Callable[[], object] = lambda: None) -> float:
    """Returns the median of the rounds. Each lasts as long as its slowest rank."""
    seconds = torch.zeros(WARM_UP + rounds)
    for i in range(len(seconds)):
        prepare()
        dist.barrier()
        start = time.perf_counter()
        action()
        seconds[i] = time.perf_counter() - start
        dist.barrier()  # ranks share processors, so none prepares while another is timed
    dist.all_reduce(seconds, dist.ReduceOp.MAX)
    return float(statistics.median(seconds[WARM_UP:].tolist()))


def allreduce(rounds: int, length: int) -> float:
    vector, size = torch.empty(length), dist.get_world_size()
    seconds = timed(rounds, lambda: dist.all_reduce(vector), lambda: vector.fill_(dist.get_rank() + 1))
    if (vector != size * (size + 1) / 2).any():
        sys.exit(f"{dist.get_backend()} gave a wrong sum")
    return seconds


def step(rounds: int) -> float:
    torch.manual_seed(dist.get_rank())
    layers = [layer for _ in range(4) for layer in (nn.Linear(1024, 1024), nn.ReLU())]  # 16 MiB
    model: Any = nn.parallel.DistributedDataParallel(nn.Sequential(*layers))
    optimizer = torch.optim.SGD(model.parameters(), lr=0.01)

    def train() -> None:
        optimizer.zero_grad()
        model(torch.randn(8, 1024)).square().mean().backward()
        optimizer.step()

    seconds = timed(rounds, train)
    sums = [None] * dist.get_world_size()
    dist.all_gather_object(sums, [p.sum().item() for p in model.parameters()])
    if any(other != sums[0] for other in sums):
        sys.exit(f"{dist.get_backend()} left the ranks with different weights")
    return seconds


def measure(backend: str, store: Any, rank: int, size: int, case: str, rounds: int) -> dict[str, float]:
    store = dist.PrefixStore(backend, store)
    if store.add("arrived", 1) == size:
        store.set("go", "")
    store.wait(["go"])
    start = time.perf_counter()
    dist.init_process_group(backend, store=store, rank=rank, world_size=size)
    slowest = torch.tensor([time.perf_counter() - start])
    dist.all_reduce(slowest, dist.ReduceOp.MAX)

    seconds = {"init_process_group": float(slowest)}
    if case == "allreduce":
        seconds["allreduce of 25 MiB"] = allreduce(rounds, 25 << 18)
        seconds["allreduce of 4 KiB"] = allreduce(10 * rounds, 1 << 10)
    else:
        seconds["DDP step of 16 MiB"] = step(rounds)
    dist.destroy_process_group()
    return seconds


def run_rank(rank: int, size: int, case: str, rounds: int) -> None:
    torch.set_num_threads(1)
    store = dist.TCPStore(os.environ["MASTER_ADDR"], int(os.environ["MASTER_PORT"]), size, rank == 0)
    gloo = measure("gloo", store, rank, size, case, rounds)
    del os.environ["GLOO_SOCKET_IFNAME"]  # our backend finds its addresses by itself
    ours = measure("tributary", store, rank, size, case, rounds)
    if rank == 0:
        print(f"{'PyTorch ' + torch.__version__:24} {'Gloo':>11} {'Tributary':>11} {'speed':>7}")
        for name, theirs in gloo.items():
            print(f"{name:24} {1e3 * theirs:8.2f} ms {1e3 * ours[name]:8.2f} ms {theirs / ours[name]:6.2f}x")


def main(case: str, rounds: int, host: int, hosts: int, each: int) -> None:
    with contextlib.suppress(ImportError):
        importlib.import_module("torch._dynamo")  # once, and not in each rank
    fork = multiprocessing.get_context("fork")
    arguments = [(host * each + i, hosts * each, case, rounds) for i in range(each)]
    ranks = [fork.Process(target=run_rank, args=own) for own in arguments]
    for rank in ranks:
        rank.start()
    for rank in ranks:
        rank.join()
    sys.exit(any(rank.exitcode for rank in ranks))


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
