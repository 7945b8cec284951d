"""Calls in flight, as PyTorch wants to hold them."""

from __future__ import annotations

import concurrent.futures
import contextlib
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import timedelta
from typing import Any

import torch
from torch import Tensor

from .._errors import TributaryError
from . import _tensors
from ._torch import dist

# Until this version, PyTorch's C++ side can outlive the Python half of a Work, and then waits for ever.
_FORGETFUL = tuple(map(int, torch.__version__.split(".")[:2])) < (2, 8)
_REMEMBERED = 256


class Work(dist._Work):  # type: ignore[misc]
    """Calls that were started together. They end in order."""

    def __init__(self, calls: Sequence[Future[None]], results: list[Tensor], works: Works) -> None:
        super().__init__()
        self._calls, self._results, self._works = calls, results, works

    def wait(self, timeout: timedelta | None = None) -> bool:
        self._works.forget(self)
        try:
            for call in reversed(self._calls):
                call.result(timeout.total_seconds() if timeout else None)
        except concurrent.futures.TimeoutError:
            raise TributaryError(
                f"timed out after {timeout} while waiting for a call, which goes on"
            ) from None
        return True

    def get_future(self) -> Any:
        self._works.forget(self)
        return self._works.follow(self._calls, self._results, _tensors.gpus(self._results))

    def result(self) -> list[Tensor]:
        self.wait()
        return self._results

    def is_completed(self) -> bool:
        return all(call.done() for call in self._calls)

    def is_success(self) -> bool:
        return self.exception() is None

    def exception(self) -> BaseException | None:
        return next(filter(None, (call.exception() for call in self._calls if call.done())), None)

    def synchronize(self) -> None:
        self.wait()


class Works:
    """The works of one group."""

    def __init__(self) -> None:
        # A future's callback may wait for another call, as PowerSGD's do, so each needs a thread.
        self._threads = ThreadPoolExecutor(1 << 16, "tributary-callback")  # idle ones are used again
        self._unclaimed: deque[Work] = deque(maxlen=_REMEMBERED if _FORGETFUL else 0)
        self._latest: Sequence[Future[None]] = []

    def add(self, calls: Sequence[Future[None]], results: list[Tensor]) -> Work:
        work = Work(calls, results, self)
        self._unclaimed.append(work)
        self._latest = calls or self._latest
        return work

    def forget(self, work: Work) -> None:
        if self._unclaimed:
            with contextlib.suppress(ValueError, IndexError, RuntimeError):  # another thread may be at it too
                self._unclaimed.remove(work)

    def await_all(self) -> None:
        concurrent.futures.wait(self._latest)

    def follow(self, calls: Sequence[Future[None]], result: Any, devices: list[torch.device]) -> Any:
        """Returns a future of PyTorch's that holds result once the calls have ended."""

        # DDP sees an error only if a callback raises it: set_exception does not reach its C++ side.
        def finish(_: object) -> Any:
            for call in calls:
                call.result()
            return result

        def complete(_: object) -> None:
            try:
                self._threads.submit(ended.set_result, None)
            except RuntimeError:  # the interpreter is ending
                ended.set_result(None)

        ended: Any = torch.futures.Future(devices=list(devices) or None)
        future = ended.then(finish)
        if calls and not calls[-1].done():
            calls[-1].add_done_callback(complete)
        else:
            ended.set_result(None)
        return future
