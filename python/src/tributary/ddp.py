"""Communication hooks for PyTorch's DistributedDataParallel.

    model.register_comm_hook(tributary.Group(), tributary.ddp.allreduce_hook)

A hook returns at once, so one bucket's gradients travel while the next one's are computed.
"""

# DDP inspects a hook: its annotations must be real types, and its second parameter must be called bucket.

import socket
from typing import Optional

import numpy as np
import torch
import torch.distributed as dist
from torch.distributed import GradBucket, TCPStore  # type: ignore[attr-defined]  # missing from 1.13's stubs
from torch.futures import Future

from ._group import Group, Precision

__all__ = ["allreduce_hook", "bf16_hook", "fp16_hook", "init_process_group"]


def allreduce_hook(group: Group, bucket: GradBucket) -> Future[torch.Tensor]:
    """Averages gradients over the group."""
    return _average(group, bucket.buffer(), None)


def bf16_hook(group: Group, bucket: GradBucket) -> Future[torch.Tensor]:
    """Averages gradients over the group, as bfloat16 on the network."""
    return _average(group, bucket.buffer(), "bf16")


def fp16_hook(group: Group, bucket: GradBucket) -> Future[torch.Tensor]:
    """Averages gradients over the group, as float16 on the network. An overflow fails the step."""
    return _average(group, bucket.buffer(), "fp16")


def _average(group: Group, gradients: torch.Tensor, precision: Optional[Precision]) -> Future[torch.Tensor]:
    dtype = torch.float64 if gradients.dtype == torch.float64 and not precision else torch.float32
    staged = gradients.detach().to("cpu", dtype)  # usually the bucket's own memory
    call = group.start_allreduce(staged.numpy(), "mean", precision=precision)

    # DDP sees an error only if a callback raises it: set_exception does not reach its C++ side.
    def finish(_: Future[None]) -> torch.Tensor:
        call.result()
        return gradients if staged.data_ptr() == gradients.data_ptr() else gradients.copy_(staged)

    arrived: Future[None] = Future(devices=[gradients.device] if gradients.is_cuda else None)
    averaged = arrived.then(finish)
    call.add_done_callback(lambda _: arrived.set_result(None))
    return averaged


def init_process_group(group: Group, backend: str = "gloo") -> None:
    """Starts torch.distributed on the group's ranks, with no need for MASTER_ADDR or MASTER_PORT.

    DDP uses it to copy the first weights and the buffers. Every rank must call this.
    """
    host = socket.gethostname()
    address = np.zeros(257, np.int64)  # of rank 0: its port, then its name
    if group.rank == 0:
        store = TCPStore("localhost", 0, group.size, True, wait_for_workers=False)
        address[: 1 + len(host)] = [store.port, *map(ord, host)]
    port, *letters = group.broadcast(address).tolist()
    if group.rank != 0:
        first = "".join(map(chr, letters)).rstrip("\0")
        store = TCPStore("localhost" if first == host else first, port, group.size, False)
    dist.init_process_group(backend, store=store, rank=group.rank, world_size=group.size)
