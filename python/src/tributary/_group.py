"""Collective operations on NumPy arrays."""

from __future__ import annotations

import math
import operator
import os
from concurrent.futures import Future
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

from . import _environment
from ._connection import NOTHING, VERSION, Connection, running_future

Array = TypeVar("Array", bound=NDArray[Any])
Op = Literal["sum", "mean", "min", "max"]
Precision = Literal["bf16", "fp16"]

_TYPES = {("f", 4): "float32", ("f", 8): "float64", ("i", 8): "int64"}
_WORKER_PATIENCE = 10.0  # seconds; the worker may be starting at the same moment


class Group:
    """This process's place among ranks that combine arrays.

    Every rank makes the same calls in the same order. Calls work in place, on
    float32, float64 and int64. After a TributaryError the array's contents are undefined.
    """

    rank: int
    size: int
    contributors: int
    """How many ranks took part in the latest allreduce: fewer than size only with min_size."""

    def __init__(
        self,
        name: str = "default",
        *,
        rank: int | None = None,
        size: int | None = None,
        k: int | None = None,
        strategy: str | None = None,
        adaptive: bool = False,
        min_size: int | None = None,
        timeout: float = 600,
        socket_dir: str | os.PathLike[str] | None = None,
    ) -> None:
        """Joins the group called name, and returns once all of its ranks have.

        Args:
            rank, size: by default, what torchrun, srun or mpirun says.
            k: at most this many switches merge; by default, any number.
            strategy: how to choose them; by default "smc".
            adaptive: plan again when the measured rates of links change.
            min_size: go on without lost ranks while this many remain; by default one loss fails the group.
            timeout: seconds to wait for the other ranks, here and in each call.
            socket_dir: the worker's --socket-dir, if it is neither the default nor TRIBUTARY_SOCKET_DIR.
        """
        if rank is None and size is None:
            rank, size = _environment.rank_and_size()
        if rank is None or size is None:
            raise ValueError("pass both rank and size, or neither")
        if not 0 <= rank < size:
            raise ValueError(f"a group of {size} has no rank {rank}")
        if not 0 < timeout < 2**32 / 1000:
            raise ValueError(f"timeout must be above 0 and under 49 days, not {timeout}")
        self.rank, self.size = operator.index(rank), operator.index(size)
        self.contributors = self.size

        hello = {
            "version": VERSION,
            "group": name,
            "rank": self.rank,
            "size": self.size,
            "k": k,
            "strategy": strategy,
            "adaptive": adaptive,
            "min_size": min_size,
            "timeout_ms": math.ceil(timeout * 1000),
        }
        folder = Path(socket_dir) if socket_dir else _environment.socket_dir()
        patience = min(timeout, _WORKER_PATIENCE)
        self._connection = Connection(*_environment.connect(folder, self.rank, patience))
        try:
            self._connection.start(hello).result()
        except BaseException:
            self.close()
            raise

    def allreduce(self, array: Array, op: Op = "sum", *, precision: Precision | None = None) -> Array:
        """Replaces array with op over all ranks' arrays, and returns it.

        With precision, float32 crosses the network in 16 bits and is still added in 32.
        """
        return self.start_allreduce(array, op, precision=precision).result()

    def start_allreduce(
        self, array: Array, op: Op = "sum", *, precision: Precision | None = None
    ) -> Future[Array]:
        """Starts an allreduce. Leave array alone until the future is done. Its callbacks must not block."""
        header = _describe(array, written=True)
        if op not in get_args(Op):
            raise ValueError(f"op must be one of {get_args(Op)}, not {op!r}")
        if precision is not None and precision not in get_args(Precision):
            raise ValueError(f"precision must be one of {get_args(Precision)}, not {precision!r}")
        if precision is not None and header["type"] != "float32":
            raise TypeError(f"precision applies to float32, not to {header['type']}")
        packed, memory = _pack(array)
        future: Future[Array] = running_future()

        def finish(call: Future[int]) -> None:
            try:
                self.contributors = call.result()
                _unpack(packed, array)
            except Exception as error:
                future.set_exception(error)
            else:
                future.set_result(array)

        header.update(call="allreduce", op=op, precision=precision)
        self._connection.start(header, memory, memory).add_done_callback(finish)
        return future

    def broadcast(self, array: Array, root: int = 0) -> Array:
        """Replaces array with the one that rank root holds, and returns it."""
        if not 0 <= root < self.size:
            raise ValueError(f"a group of {self.size} has no rank {root}")
        header = _describe(array, written=self.rank != root)
        header.update(call="broadcast", root=operator.index(root))
        packed, memory = _pack(array)
        if self.rank == root:
            self._connection.start(header, body=memory).result()
        else:
            self._connection.start(header, result=memory).result()
            _unpack(packed, array)
        return array

    def barrier(self) -> None:
        """Returns once every rank has called it."""
        self._connection.start({"call": "barrier"}).result()

    def close(self) -> None:
        """Leaves the group. Calls still in flight fail."""
        self._connection.close()

    def __enter__(self) -> Group:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _describe(array: NDArray[Any], *, written: bool) -> dict[str, Any]:
    if not isinstance(array, np.ndarray):
        raise TypeError(f"expected a NumPy array, not {type(array).__name__}")
    element = _TYPES.get((array.dtype.kind, array.itemsize))
    if element is None:
        raise TypeError(f"cannot send {array.dtype}; convert it to float32, float64 or int64")
    if written and not array.flags.writeable:
        raise ValueError("the result replaces the array, which is read-only; pass a copy")
    return {"type": element, "length": array.size}


def _pack(array: NDArray[Any]) -> tuple[NDArray[Any], memoryview]:
    """Returns array in C order and native byte order, copying only if it must, and that array's bytes."""
    packed = np.asarray(array, array.dtype.newbyteorder("="), order="C")
    return packed, packed.reshape(-1).view(np.uint8).data if packed.size else NOTHING


def _unpack(packed: NDArray[Any], array: NDArray[Any]) -> None:
    if not np.may_share_memory(packed, array):
        array[...] = packed
