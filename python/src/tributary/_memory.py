"""The memory that a rank shares with its worker."""

from __future__ import annotations

import ctypes
import mmap
import os
import tempfile
from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

from numpy.typing import NDArray

_ALIGNMENT = 64  # a cache line
_SMALLEST = 64 << 20  # pages cost nothing until they are touched
_PATIENCE = 1000  # calls that need little of a large file, before it is given back


class Span(NamedTuple):
    """Bytes in this process, and the object that keeps them there."""

    address: int
    size: int
    owner: object


def span_of(array: NDArray[Any]) -> Span:
    """Returns the bytes of an array in C order."""
    return Span(array.ctypes.data, array.nbytes, array)


class Ring:
    """Lends spans of a shared file, which come back in the order in which they went out.

    When the file is full a larger one takes its place. The old one goes with its last span.
    """

    def __init__(self) -> None:
        self._file = Span(0, 0, None)
        self._lent: deque[Span] = deque()
        self._frugal = 0

    def lend(self, size: int) -> tuple[Span, int, int | None]:
        """Returns a span, its offset, and the descriptor of its file if that is new. The caller closes it."""
        size = aligned(max(size, 1))
        offset, descriptor = self._find(size), None
        self._frugal = self._frugal + 1 if offset is not None and offset + size < self.capacity // 4 else 0
        if offset is None:
            offset, descriptor = 0, self._renew(2 * max(size, self.capacity))
        elif self._frugal > _PATIENCE and self.capacity > _SMALLEST:
            offset, descriptor = 0, self._renew(self.capacity // 4)
        span = Span(self._file.address + offset, size, self._file.owner)
        self._lent.append(span)
        return span, offset, descriptor

    def take_back(self, span: Span) -> None:
        if self._lent and self._lent[0] is span:  # or else it is of an earlier file
            self._lent.popleft()

    @property
    def capacity(self) -> int:
        return self._file.size

    def _find(self, size: int) -> int | None:
        if not self._lent:
            return 0 if size <= self.capacity else None
        start = self._lent[0].address - self._file.address
        end = self._lent[-1].address + self._lent[-1].size - self._file.address
        if end <= start:  # the spans have wrapped around
            return end if end + size <= start else None
        if end + size <= self.capacity:
            return end
        return 0 if size <= start else None

    def _renew(self, size: int) -> int:
        size = max(size, _SMALLEST)
        descriptor = _nameless_file()
        try:
            os.ftruncate(descriptor, size)
            memory = mmap.mmap(descriptor, size)
        except OSError:
            os.close(descriptor)
            raise
        self._file = Span(ctypes.addressof(ctypes.c_char.from_buffer(memory)), size, memory)
        self._lent.clear()
        self._frugal = 0
        return descriptor


def _nameless_file() -> int:
    """Opens a file that goes with its last user. On Linux it is not bound by the size of /dev/shm."""
    if hasattr(os, "memfd_create"):
        return os.memfd_create("tributary")
    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())


def aligned(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


class Copier:
    """Copies between a list of spans and the shared memory where they lie end to end, a part at a time."""

    def __init__(self, spans: Iterable[Span], *, outward: bool) -> None:
        self._spans = deque(span for span in spans if span.size)
        self._outward = outward
        self._within = 0  # bytes of the first span that are done
        self.size = sum(span.size for span in self._spans)
        self.done = 0

    def advance(self, shared: int, goal: int) -> None:
        """Copies until goal bytes are done, without holding the interpreter's lock."""
        while self.done < goal:
            span = self._spans[0]
            size = min(span.size - self._within, goal - self.done)
            ours, theirs = span.address + self._within, shared + self.done
            ctypes.memmove(*((theirs, ours) if self._outward else (ours, theirs)), size)
            self.done += size
            self._within += size
            if self._within == span.size:
                self._spans.popleft()
                self._within = 0
