"""One rank of the peers that bench/allreduce times. Rank 0 prints the median seconds of a round.

Usage: allreduce_peer.py gloo|mpi BYTES ROUNDS
"""

import os
import statistics
import sys
import time
from typing import Callable, NamedTuple

import numpy as np
from numpy.typing import NDArray

WARM_UP = 2


class Peer(NamedTuple):
    rank: int
    size: int
    barrier: Callable[[], object]
    allreduce: Callable[[NDArray[np.float32]], object]


def gloo() -> Peer:
    import torch
    from torch.distributed import distributed_c10d as c10d

    c10d.init_process_group("gloo")
    all_reduce: Callable[[torch.Tensor], object] = c10d.all_reduce
    return Peer(
        c10d.get_rank(), c10d.get_world_size(), c10d.barrier, lambda v: all_reduce(torch.from_numpy(v))
    )


def mpi() -> Peer:
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    return Peer(world.rank, world.size, world.Barrier, lambda v: world.Allreduce(MPI.IN_PLACE, v))


def main(library: str, size: int, rounds: int) -> None:
    peer = {"gloo": gloo, "mpi": mpi}[library]()
    vector = np.empty(size // 4, np.float32)
    seconds = np.zeros((peer.size, WARM_UP + rounds), np.float32)
    for i in range(WARM_UP + rounds):
        vector.fill(peer.rank + 1)
        peer.barrier()
        start = time.perf_counter()
        peer.allreduce(vector)
        seconds[peer.rank, i] = time.perf_counter() - start
        peer.barrier()  # ranks share processors, so none refills while another is timed
    if (vector != peer.size * (peer.size + 1) / 2).any():
        sys.exit(f"{library} gave rank {peer.rank} a wrong sum")

    peer.allreduce(seconds)  # gathers the rows
    if peer.rank == 0:
        print(statistics.median(seconds.max(axis=0)[WARM_UP:]))  # a round lasts as long as its slowest rank
    if library == "gloo":  # whose threads can abort an interpreter that is shutting down
        sys.stdout.flush()
        peer.barrier()
        os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
