"""PyTorch's ProcessGroup, on a Group."""

from __future__ import annotations

import re
import weakref
from collections.abc import Sequence
from concurrent.futures import Future
from datetime import timedelta
from functools import partial
from typing import Any, NoReturn, Union

import torch
from torch import Tensor

from .. import _calls
from .._errors import TributaryError
from .._group import Group
from . import _cluster, _gloo, _sparse, _tensors
from ._options import Options
from ._torch import dist
from ._work import Work, Works

Tensors = Union[Tensor, Sequence[Tensor]]

_OPS = {
    "SUM": "sum",
    "AVG": "mean",
    "PRODUCT": "product",
    "MIN": "min",
    "MAX": "max",
    "BAND": "and",
    "BOR": "or",
    "BXOR": "xor",
}


def create(about: Any, options: Options | Group | None) -> ProcessGroup:
    """Makes a process group for init_process_group or new_group."""
    if isinstance(options, Group):
        return ProcessGroup(options, Options(), about.store, gloo=None)
    if options is not None and not isinstance(options, Options):
        raise TypeError(f"pg_options must be a tributary.backend.Options, not {type(options).__name__}")
    options = options or Options()
    rank, size = about.group_rank, about.group_size
    timeout = min(about.timeout, timedelta(days=49))
    membership = _cluster.join(about.store, rank, size, timeout.total_seconds(), options)
    group, store = membership.group, dist.PrefixStore(membership.name, about.store)
    try:
        gloo = _gloo.create(store, rank, size, timeout, membership.address) if options.gloo else None
    except BaseException:
        group.close()
        raise
    world_ranks = list(about.global_ranks_in_group)
    group._connection.explain = partial(_explain, world_ranks=world_ranks, own_cluster=membership.own_cluster)
    process_group = ProcessGroup(group, options, about.store, gloo)
    process_group.leave = weakref.finalize(process_group, group.close)  # PyTorch 1 only drops it
    return process_group


def _explain(error: str, world_ranks: list[int], own_cluster: bool) -> str:
    """Adds to an error what only the ranks know."""
    if world_ranks != list(range(len(world_ranks))):
        numbers = {str(rank): world_rank for rank, world_rank in enumerate(world_ranks)}
        error = re.sub(r"\brank (\d+)", lambda m: f"{m[0]} (global rank {numbers.get(m[1])})", error)
        if "ranks " in error:
            error += f"; the group's global ranks are {world_ranks}"
    if "timed out" in error:
        error += "; give the group a longer timeout if a rank is only slow"
    if own_cluster and "coordinator" in error:
        error += "; the coordinator ran beside rank 0"
    return error


class ProcessGroup(_gloo.Borrowing):
    """The methods have PyTorch's names and arguments. Several go by two names, in different versions."""

    def __init__(self, group: Group, options: Options, store: Any, gloo: Any) -> None:
        super().__init__(group.rank, group.size, gloo)
        self.group = group
        self.leave: Any = lambda: None
        self._precision = options.precision
        self._store = store
        self._timeout: timedelta | None = None  # if not the group's
        self._works = Works()
        self._name = self._description = ""

    # Reductions

    def allreduce(self, tensors: Tensors, opts: Any = None) -> Work:
        return self.allreduce_coalesced([_only(tensors)], opts)

    def allreduce_coalesced(self, tensors: Sequence[Tensor], opts: Any = None) -> Work:
        return self._work([self._allreduce(tensor, opts) for tensor in tensors], tensors)

    def _allreduce(self, tensor: Tensor, opts: Any) -> Future[None]:
        if tensor.is_sparse:
            return _sparse.start_allreduce(self.group, tensor, _op(opts))
        return self._start(self._reducing("allreduce", tensor, opts), opts, [tensor], [tensor])

    def reduce(self, tensors: Tensors, opts: Any = None) -> Work:
        tensor = _only(tensors)
        return self._work([self._reduce(tensor, self._root(opts), opts)], [tensor])

    def _reduce(self, tensor: Tensor, root: int, opts: Any, output: Tensor | None = None) -> Future[None]:
        header = {**self._reducing("reduce", tensor, opts), "root": root}
        outputs = [tensor if output is None else output] if root == self.group.rank else []
        return self._start(header, opts, [tensor], outputs)

    def reduce_scatter(self, outputs: Tensors, inputs: Sequence[Any], opts: Any = None) -> Work:
        output = _only(outputs)
        segments = self._segments(inputs, output, even=False)
        if _even(segments):
            return self._work([self._reduce_scatter(output, segments, opts)], [output])
        return self._work([self._reduce(s, root, opts, output) for root, s in enumerate(segments)], [output])

    def reduce_scatter_single(self, output: Tensor, whole: Tensor, opts: Any = None) -> Work:
        return self.reduce_scatter_single_coalesced([output], [whole], opts)

    def reduce_scatter_single_coalesced(
        self, outputs: Sequence[Tensor], wholes: Sequence[Tensor], opts: Any = None
    ) -> Work:
        pairs = [(output, self._whole(whole, output)) for output, whole in zip(outputs, wholes)]
        return self._work([self._reduce_scatter(output, whole, opts) for output, whole in pairs], outputs)

    def _reduce_scatter(self, output: Tensor, inputs: Sequence[Tensor], opts: Any) -> Future[None]:
        return self._start(self._reducing("reducescatter", output, opts), opts, inputs, [output])

    _reduce_scatter_base = reduce_scatter_single
    reduce_scatter_tensor_coalesced = reduce_scatter_single_coalesced

    # Calls that only move tensors

    def broadcast(self, tensors: Tensors, opts: Any = None) -> Work:
        tensor, root = _only(tensors), self._root(opts)
        start = self._broadcast_from_a_survivor if self.group._elastic else self._broadcast
        return self._work([start(tensor, root, opts)], [tensor])

    def _broadcast(self, tensor: Tensor, root: int, opts: Any) -> Future[None]:
        inputs, outputs = ([tensor], []) if root == self.group.rank else ([], [tensor])
        return self._start(_tensors.moving("broadcast", tensor, root=root), opts, inputs, outputs)

    def _broadcast_from_a_survivor(self, tensor: Tensor, root: int, opts: Any) -> Future[None]:
        """Lets the lowest rank stand in for a lost root, as DDP copies its buffers from rank 0."""
        call, tried = None, None
        while True:
            claim = torch.tensor([-1 if self.group.rank == root else self.group.rank])
            self._start(_tensors.reducing("allreduce", claim, "min"), opts, [claim], [claim]).result()
            source = root if claim < 0 else int(claim)
            if call and source == tried:  # it failed for another reason
                return call
            call, tried = self._broadcast(tensor, source, opts), source
            if not isinstance(call.exception(), TributaryError):
                return call

    def allgather(self, outputs: Sequence[Any], inputs: Tensors, opts: Any = None) -> Work:
        own = _only(inputs)
        segments = self._segments(outputs, own, even=False)
        if self.group._elastic:
            return self._work([self._allgather_from_survivors(segments, own, opts)], segments)
        if _even(segments):
            return self._work([self._allgather(segments, own, opts)], segments)
        with torch.no_grad():
            segments[self.group.rank].copy_(own.reshape(segments[self.group.rank].shape))
        return self._work([self._broadcast(s, root, opts) for root, s in enumerate(segments)], segments)

    def _allgather_from_survivors(self, segments: Sequence[Tensor], own: Tensor, opts: Any) -> Future[None]:
        """Gives a lost rank's segment this rank's value, as DDP checks that all ranks' models are alike."""
        self._allgather(self._segments(segments, own), own, opts).result()
        here = torch.empty(self.group.size, dtype=torch.bool)
        call = self._allgather([here], torch.tensor([True]), opts)
        call.result()
        for segment, present in zip(segments, here):
            if not present:
                segment.copy_(own.reshape(segment.shape))
        return call

    def allgather_coalesced(
        self, outputs: Sequence[Sequence[Tensor]], inputs: Sequence[Tensor], opts: Any = None
    ) -> Work:
        if len(outputs) != self.group.size or any(len(row) != len(inputs) for row in outputs):
            raise ValueError(f"the outputs must be {self.group.size} lists of {len(inputs)} tensors")
        pairs = [(self._segments(column, own), own) for column, own in zip(zip(*outputs), inputs)]
        calls = [self._allgather(segments, own, opts) for segments, own in pairs]
        return self._work(calls, [tensor for row in outputs for tensor in row])

    def all_gather_single(self, whole: Tensor, own: Tensor, opts: Any = None) -> Work:
        return self.all_gather_single_coalesced([whole], [own], opts)

    def all_gather_single_coalesced(
        self, wholes: Sequence[Tensor], inputs: Sequence[Tensor], opts: Any = None
    ) -> Work:
        pairs = [(self._whole(whole, own), own) for whole, own in zip(wholes, inputs)]
        return self._work([self._allgather(whole, own, opts) for whole, own in pairs], wholes)

    def _allgather(self, outputs: Sequence[Tensor], own: Tensor, opts: Any) -> Future[None]:
        return self._start(_tensors.moving("allgather", own), opts, [own], outputs)

    _allgather_base = all_gather_single
    allgather_into_tensor_coalesced = all_gather_single_coalesced

    def gather(self, outputs: Sequence[Any], inputs: Tensors, opts: Any = None) -> Work:
        own, root = _only(inputs), self._root(opts)
        return self._gather(self._segments(outputs, own) if root == self.group.rank else [], own, opts)

    def gather_single(self, whole: Tensor, own: Tensor, opts: Any = None) -> Work:
        return self._gather(self._whole(whole, own) if self._root(opts) == self.group.rank else [], own, opts)

    def _gather(self, outputs: Sequence[Tensor], own: Tensor, opts: Any) -> Work:
        header = _tensors.moving("gather", own, root=self._root(opts))
        return self._work([self._start(header, opts, [own], outputs)], outputs)

    gather_into_tensor = gather_single

    def scatter(self, outputs: Tensors, inputs: Sequence[Any], opts: Any = None) -> Work:
        own, root = _only(outputs), self._root(opts)
        segments = self._segments(inputs, own) if root == self.group.rank else []
        call = self._start(_tensors.moving("scatter", own, root=root), opts, segments, [own])
        return self._work([call], [own])

    def barrier(self, opts: Any = None) -> Work:
        return self._work([self._start({"call": "barrier"}, opts, [], [])], [])

    # The group itself

    def set_timeout(self, timeout: timedelta) -> None:
        self._timeout = timeout
        if self._gloo:
            super().set_timeout(timeout)

    def shutdown(self) -> None:
        self._works.await_all()
        self.leave()

    def abort(self) -> None:
        self.leave()

    def split_group(self, *arguments: Any, **keywords: Any) -> NoReturn:
        # PyTorch's own method would crash, as a group that is made in Python cannot give it a store.
        raise TributaryError("this backend cannot split a group; use new_group")

    def get_group_store(self) -> Any:
        return self._store

    def getBackendName(self) -> str:  # noqa: N802
        return "tributary"

    def getGroupName(self) -> str:  # noqa: N802
        return self._name

    def setGroupName(self, name: str) -> None:  # noqa: N802
        self._name = name

    def getGroupDesc(self) -> str:  # noqa: N802
        return self._description

    def setGroupDesc(self, description: str) -> None:  # noqa: N802
        self._description = description

    # From PyTorch's arguments to a call

    def _reducing(self, call: str, like: Tensor, opts: Any) -> dict[str, Any]:
        op = _op(opts)
        precision = self._precision if like.dtype == torch.float32 and op in ("sum", "mean") else None
        feedback = self.group._feedback.fields(like) if precision == "int8" else {}
        return _tensors.reducing(call, like, op, precision, **feedback)

    def _start(
        self, header: dict[str, Any], opts: Any, inputs: Sequence[Tensor], outputs: Sequence[Tensor]
    ) -> Future[None]:
        asked = getattr(opts, "timeout", None)
        if timeout := asked if asked and asked > timedelta() else self._timeout:
            header["timeout_ms"] = _calls.milliseconds(timeout.total_seconds())
        return _tensors.start(self.group, header, inputs, outputs)

    def _work(self, calls: Sequence[Future[None]], results: Sequence[Tensor]) -> Work:
        return self._works.add(calls, list(results))

    def _root(self, opts: Any) -> int:
        root: int = getattr(opts, "rootRank", opts) or 0
        self.group._check_rank(root)
        return root

    def _segments(self, tensors: Sequence[Any], own: Tensor, *, even: bool = True) -> Sequence[Tensor]:
        """Checks a list with a tensor for each rank, which may come inside another list."""
        segments = tensors[0] if len(tensors) == 1 and not isinstance(tensors[0], Tensor) else tensors
        if len(segments) != self.group.size:
            raise ValueError(f"expected a tensor for each of {self.group.size} ranks, not {len(segments)}")
        for rank, segment in enumerate(segments):
            _expect(segment, own.dtype, own.numel() if even or rank == self.group.rank else segment.numel())
        return list(segments)

    def _whole(self, whole: Tensor, own: Tensor) -> list[Tensor]:
        """Checks a tensor with a segment for each rank."""
        _expect(whole, own.dtype, self.group.size * own.numel())
        return [whole]


def _op(opts: Any) -> str:
    op = getattr(opts, "reduceOp", opts)
    if op is None:
        return "sum"
    for theirs, ours in _OPS.items():
        if op == getattr(dist.ReduceOp, theirs):
            return ours
    raise ValueError(f"the operation must be one of {', '.join(_OPS)}")


def _only(tensors: Tensors) -> Tensor:
    if isinstance(tensors, Tensor):
        return tensors
    if len(tensors) != 1:
        raise ValueError(f"a rank gives one tensor to a call, not {len(tensors)}")
    return tensors[0]


def _even(segments: Sequence[Tensor]) -> bool:
    return len({segment.numel() for segment in segments}) == 1


def _expect(tensor: Tensor, dtype: torch.dtype, length: int) -> None:
    if (tensor.dtype, tensor.numel()) != (dtype, length):
        raise ValueError(f"expected {length} elements of {dtype}, not {tensor.numel()} of {tensor.dtype}")
