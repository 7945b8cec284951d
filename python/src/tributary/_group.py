"""Collective operations on NumPy arrays."""

from __future__ import annotations

import operator
import os
import uuid
import weakref
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _calls, _environment, _rejoin
from ._calls import Op, Precision
from ._connection import VERSION, Connection, running_future
from ._errors import TributaryError
from ._feedback import Feedback
from ._memory import Span, span_of

Array = TypeVar("Array", bound=NDArray[Any])
Result = TypeVar("Result")

_WORKER_PATIENCE = 10.0  # seconds; the worker may be starting at the same moment

_groups: weakref.WeakValueDictionary[uuid.UUID, Group] = weakref.WeakValueDictionary()


class Group:
    """This process's place among ranks that combine arrays.

    Every rank makes the same calls in the same order. Calls work in place.
    After a TributaryError the array's contents are undefined.
    """

    rank: int
    size: int
    contributors: int
    """How many ranks took part in the latest allreduce: fewer than size only with min_size."""

    def __init__(
        self,
        name: str | None = None,
        *,
        rank: int | None = None,
        size: int | None = None,
        k: int | None = None,
        strategy: str | None = None,
        adaptive: bool = False,
        min_size: int | None = None,
        rejoin: bool = False,
        start_size: int | None = None,
        drop_after: float | None = None,
        window: int | None = None,
        timeout: float = 600,
        socket_dir: str | os.PathLike[str] | None = None,
    ) -> None:
        """Joins the group called name, and returns once all of its ranks have.

        Args:
            name, rank, size: by default, from torchrun, srun or mpirun.
            k: at most this many switches merge; by default, any number.
            strategy: how to choose them; by default the cluster decides.
            adaptive: plan again when the measured rates of links change.
            min_size: go on without lost ranks while this many remain; by default one loss fails the group.
            rejoin: a rank that comes while the group runs waits until the others call admit.
            start_size: with min_size, start once this many ranks have come; the rest may come later.
            drop_after: with min_size, go on without a rank that keeps the others waiting this many seconds.
            window: the most bytes that a rank may have on their way, which bounds the workers' memory.
            timeout: seconds to wait for the other ranks, here and in each call.
            socket_dir: the worker's --socket-dir, if it is neither the default nor TRIBUTARY_SOCKET_DIR.
        """
        if rank is None and size is None:
            rank, size = _environment.rank_and_size()
        if rank is None or size is None:
            raise ValueError("pass both rank and size, or neither")
        if not 0 <= rank < size:
            raise ValueError(f"a group of {size} has no rank {rank}")
        for option, seconds in ("timeout", timeout), ("drop_after", drop_after):
            if seconds is not None and not 0 < seconds < 2**32 / 1000:
                raise ValueError(f"{option} must be above 0 and under 49 days, not {seconds}")
        if (rejoin or start_size or drop_after) and not min_size:
            raise ValueError("rejoin, start_size and drop_after need a group that goes on: pass min_size")
        if drop_after and drop_after >= timeout:
            raise ValueError(f"drop_after must be under the timeout of {timeout} s, which would end the wait")
        _calls.check_window(window)
        self.rank, self.size = operator.index(rank), operator.index(size)
        self.contributors = self.size
        self._elastic = bool(min_size)
        self._rejoin = rejoin
        self._feedback = Feedback()
        self._id = uuid.uuid4()
        self._folder = Path(socket_dir) if socket_dir else _folder_in_use() or _environment.socket_dir()

        hello = {
            "version": VERSION,
            "group": _environment.group_name() if name is None else name,
            "rank": self.rank,
            "size": self.size,
            "k": k,
            "strategy": strategy,
            "adaptive": adaptive,
            "min_size": min_size,
            "rejoin": rejoin,
            "start_size": start_size,
            "drop_after_ms": drop_after and _calls.milliseconds(drop_after),
            "window": window,
            "timeout_ms": _calls.milliseconds(timeout),
        }
        patience = min(timeout, _WORKER_PATIENCE)
        self._connection = Connection(*_environment.connect(self._folder, self.rank, patience))
        try:
            self._joining: bool = self._connection.start(hello).result().get("joining", False)
        except BaseException:
            self.close()
            raise
        _groups[self._id] = self

    def allreduce(
        self, array: Array, op: Op = "sum", *, precision: Precision | None = None, feedback: str | None = None
    ) -> Array:
        """Replaces array with op over all ranks' arrays, and returns it.

        With precision, float32 crosses the network in fewer bits and is still added in 32. What int8
        rounds away is added to the next call on the same array, or with the same name as feedback.
        """
        return self.start_allreduce(array, op, precision=precision, feedback=feedback).result()

    def start_allreduce(
        self, array: Array, op: Op = "sum", *, precision: Precision | None = None, feedback: str | None = None
    ) -> Future[Array]:
        """Starts an allreduce. Leave array alone until the future is done. Its callbacks must not block."""
        _check(array, written=True)
        header = _calls.reducing("allreduce", array.dtype.name, array.size, op, precision)
        if feedback is not None and not isinstance(feedback, str):
            raise TypeError(f"feedback must be a str that names the array, not {feedback!r}")
        if precision == "int8":
            header.update(self._feedback.fields(array if feedback is None else feedback))
        packed, span = _pack(array)
        return self._start(header, [span], [span], lambda: _unpack(packed, array))

    def broadcast(self, array: Array, root: int = 0) -> Array:
        """Replaces array with the one that rank root holds, and returns it."""
        self._check_rank(root)
        _check(array, written=self.rank != root)
        header = _calls.moving("broadcast", array.dtype.name, array.size, array.itemsize)
        header.update(root=operator.index(root))
        packed, span = _pack(array)
        if self.rank == root:
            return self._start(header, [span], [], lambda: array).result()
        return self._start(header, [], [span], lambda: _unpack(packed, array)).result()

    def barrier(self) -> None:
        """Returns once every rank has called it."""
        self._connection.start({"call": "barrier"}).result()

    def admit(self, *state: NDArray[Any]) -> bool:
        """Lets in the processes that wait for lost or free ranks, and returns whether there were any.

        In a group with rejoin, every rank calls it between steps, and before any other call.
        The joiners' arrays are filled with those of the others, which must be equal.
        """
        for array in state:
            _check(array, written=self._joining)
        if not self._admit():
            return False
        pairs = [_pack(array) for array in state]
        layout = ", ".join(f"{array.dtype.name}{list(array.shape)}" for array in state)
        _rejoin.agree(self, layout, sum(array.nbytes for array in state))
        if _rejoin.transfer(self, [span for _, span in pairs]):
            for (packed, _), array in zip(pairs, state):
                _unpack(packed, array)
        return True

    def close(self) -> None:
        """Leaves the group. Calls still in flight fail."""
        self._connection.close()

    def __enter__(self) -> Group:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        # PyTorch keeps a hook's state on the model, which users copy and save.
        return _find, (self._id, self.rank, self.size)

    def _admit(self) -> bool:
        if not self._rejoin:
            raise ValueError("admit needs a group with min_size and rejoin=True")
        return bool(self._connection.start({"call": "admit"}).result().get("ranks"))

    def _check_rank(self, rank: int) -> None:
        if not 0 <= rank < self.size:
            raise ValueError(f"a group of {self.size} has no rank {rank}")

    def _start(
        self,
        header: dict[str, Any],
        inputs: Sequence[Span],
        outputs: Sequence[Span],
        finish: Callable[[], Result],
    ) -> Future[Result]:
        """Starts a call. Once its outputs are filled, finish gives the future's result."""
        future: Future[Result] = running_future()

        def answered(call: Future[dict[str, Any]]) -> None:
            try:
                reply = call.result()
                if header["call"] == "allreduce":
                    self.contributors = reply["ranks"]
                result = finish()
            except Exception as error:
                future.set_exception(error)
            else:
                future.set_result(result)

        self._connection.start(header, inputs, outputs).add_done_callback(answered)
        return future


class _Loaded(Group):
    """What is left of a group that was saved by another process."""

    def __init__(self, key: uuid.UUID, rank: int, size: int) -> None:
        self._id, self.rank, self.size, self.contributors = key, rank, size, size

    def __getattr__(self, name: str) -> Any:
        if name in ("_connection", "_feedback", "_elastic", "_joining", "_rejoin"):
            raise TributaryError("this group was loaded from a file; join a new one, and register it again")
        raise AttributeError(name)


def _find(key: uuid.UUID, rank: int, size: int) -> Group:
    """Unpickles a group. Saved models name this function."""
    return _groups.get(key) or _Loaded(key, rank, size)


started_folders: list[Path] = []
"""Those of the workers that PyTorch's backend has started for this process, oldest first."""


def _folder_in_use() -> Path | None:
    live = {group._folder for group in list(_groups.values()) if group._connection.is_open}
    return next((folder for folder in started_folders if folder in live), None)


def _check(array: NDArray[Any], *, written: bool) -> None:
    if not isinstance(array, np.ndarray):
        raise TypeError(f"expected a NumPy array, not {type(array).__name__}")
    if array.dtype.hasobject or array.dtype.kind == "T":
        raise TypeError(f"cannot send {array.dtype}, whose elements lie outside the array")
    if written and not array.flags.writeable:
        raise ValueError("the result replaces the array, which is read-only; pass a copy")


def _pack(array: NDArray[Any]) -> tuple[NDArray[Any], Span]:
    """Returns array in C order and native byte order, copying only if it must, and that array's bytes."""
    packed = np.asarray(array, array.dtype.newbyteorder("="), order="C")
    return packed, span_of(packed)


def _unpack(packed: NDArray[Any], array: Array) -> Array:
    if not np.may_share_memory(packed, array):
        array[...] = packed
    return array
