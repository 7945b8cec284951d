"""Communication hooks for PyTorch's DistributedDataParallel.

    model.register_comm_hook(tributary.Group(), tributary.ddp.allreduce_hook)

Under the "tributary" backend the first argument may be a process group, or None for the default one.
A hook returns at once, so one bucket's gradients travel while the next one's are computed.
"""

# DDP inspects a hook: its annotations must be real types, and its second parameter must be called bucket.

import socket
from typing import Any, Optional

import numpy as np
import torch
from torch.distributed import GradBucket  # type: ignore[attr-defined]  # missing from 1.13's stubs
from torch.futures import Future

from ._calls import Precision
from ._errors import TributaryError
from ._group import Group
from .backend import _sparse, _state, _tensors
from .backend._process_group import ProcessGroup
from .backend._torch import dist

__all__ = ["admit", "allreduce_hook", "bf16_hook", "fp16_hook", "init_process_group", "int8_hook"]


def allreduce_hook(group: Optional[Group], bucket: GradBucket) -> Future[torch.Tensor]:
    """Averages gradients over the group."""
    return _average(_group_of(group), bucket, None)


def bf16_hook(group: Optional[Group], bucket: GradBucket) -> Future[torch.Tensor]:
    """Averages gradients over the group, as bfloat16 on the network."""
    return _average(_group_of(group), bucket, "bf16")


def fp16_hook(group: Optional[Group], bucket: GradBucket) -> Future[torch.Tensor]:
    """Averages gradients over the group, as float16 on the network. An overflow gives inf."""
    return _average(_group_of(group), bucket, "fp16-inf")


def int8_hook(group: Optional[Group], bucket: GradBucket) -> Future[torch.Tensor]:
    """Averages gradients over the group, as int8 on the network. What is rounded away joins the next step."""
    return _average(_group_of(group), bucket, "int8")


def _group_of(state: Any) -> Group:
    state = dist.group.WORLD if state is None else state
    if isinstance(state, ProcessGroup):
        return state.group
    if isinstance(state, Group):
        return state
    raise TypeError('register the hook with a tributary.Group, or use the "tributary" backend')


def _average(group: Group, bucket: GradBucket, precision: Optional[Precision]) -> Future[torch.Tensor]:
    gradients = bucket.buffer()
    if gradients.is_sparse:
        call, staged = _sparse.start_allreduce(group, gradients, "mean"), None
    else:
        real = torch.view_as_real(gradients) if gradients.is_complex() else gradients
        staged = real.float() if precision else real  # usually the bucket's own memory
        feedback = _feedback(group, bucket) if precision == "int8" else {}
        header = _tensors.reducing("allreduce", staged, "mean", precision, **feedback)
        call = _tensors.start(group, header, [staged], [staged])

    # DDP sees an error only if a callback raises it: set_exception does not reach its C++ side.
    def finish(_: object) -> torch.Tensor:
        call.result()
        if staged is not None and staged is not real:
            real.copy_(staged)
        return gradients

    arrived: Any = Future(devices=list(_tensors.gpus([gradients])) or None)
    averaged: Future[torch.Tensor] = arrived.then(finish)
    call.add_done_callback(lambda _: arrived.set_result(None))
    return averaged


def _feedback(group: Group, bucket: Any) -> dict[str, Any]:
    """Names a bucket by its parameters, as DDP regroups them after the first step."""
    parameters = bucket.parameters()
    return group._feedback.fields(parameters[0], layout=hash(tuple(map(id, parameters))))


def admit(group: Group, *state: Any) -> bool:
    """Is Group.admit for tensors, and for modules, optimizers and whatever else has a state_dict.

    If it returns True, wrap the module in a new DistributedDataParallel.
    """
    _state.check(state)
    if not group._admit():
        return False
    _state.share(group, state)
    return True


def init_process_group(group: Group, backend: Optional[str] = None) -> None:
    """Starts torch.distributed on the group's ranks, with no need for MASTER_ADDR or MASTER_PORT.

    DDP uses it to copy the first weights and the buffers. Every rank must call this. The backend
    is Gloo by default. With min_size it is the group itself, as Gloo cannot go on without a rank.
    """
    if backend is None and group._elastic:
        if group._joining and not group._rejoin:
            group.close()  # before DDP's first calls meet the others' gradients
            raise TributaryError(
                f"rank {group.rank} cannot enter DDP in mid-step; give all ranks rejoin=True, "
                "and call tributary.ddp.admit between steps"
            )
        store = dist.HashStore()
        store.add("store_based_barrier_key:1", group.size - 1)  # where PyTorch 1 counts the other ranks
        dist.init_process_group(
            "tributary", store=store, rank=group.rank, world_size=group.size, pg_options=group
        )
    else:
        dist.init_process_group(
            backend or "gloo", store=_store(group), rank=group.rank, world_size=group.size
        )


def _store(group: Group) -> Any:
    host = socket.gethostname()
    address = np.zeros(257, np.int64)  # of rank 0: its port, then its name
    if group.rank == 0:
        store = dist.TCPStore("localhost", 0, group.size, True, wait_for_workers=False)
        address[: 1 + len(host)] = [store.port, *map(ord, host)]
    port, *letters = group.broadcast(address).tolist()
    if group.rank == 0:
        return store
    first = "".join(map(chr, letters)).rstrip("\0")
    return dist.TCPStore("localhost" if first == host else first, port, group.size, False)
