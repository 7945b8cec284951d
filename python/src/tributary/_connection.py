"""The client's side of the protocol that internal/jobs/bridge describes."""

from __future__ import annotations

import atexit
import contextlib
import json
import os
import socket
import struct
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any

from ._errors import TributaryError
from ._memory import Copier, Ring, Span, aligned

VERSION = 2
SILENCE = 30  # seconds without a heartbeat after which a worker counts as frozen
PIECE = 1 << 20  # bytes that are handed over at a time

_LENGTH = struct.Struct("<I")
_IN_PLACE = {"allreduce", "reduce", "broadcast", "state"}


class _Call:
    def __init__(self, header: dict[str, Any], inputs: Iterable[Span], outputs: Iterable[Span]) -> None:
        self.header = header
        self.input, self.output = Copier(inputs, outward=True), Copier(outputs, outward=False)
        self.output_offset = 0 if header.get("call") in _IN_PLACE else aligned(self.input.size)
        self.future: Future[dict[str, Any]] = running_future()
        self.memory = Span(0, 0, None)
        self.descriptor: int | None = None  # of the memory's file, until the worker has it

    def borrow(self, ring: Ring) -> None:
        if size := max(self.input.size, self.output_offset + self.output.size):
            self.memory, offset, self.descriptor = ring.lend(size)
            self.header.update(input=offset, output=offset + self.output_offset)
            if self.descriptor is not None:
                self.header.update(share=ring.capacity)

    def fill(self) -> int:
        """Hands over the next piece, and returns how many bytes the worker then has."""
        self.input.advance(self.memory.address, min(self.input.done + PIECE, self.input.size))
        return self.input.done

    def collect(self, ready: int) -> None:
        self.output.advance(self.memory.address + self.output_offset, ready)


class Connection:
    """Hands vectors to the worker on one thread, and takes the results on another."""

    def __init__(self, sock: socket.socket, worker: str) -> None:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", SILENCE, 0))
        sock.setblocking(True)
        self._socket = sock
        self._worker = worker
        self._received = bytearray()
        self.explain: Callable[[str], str] = str  # adds to the text of each error
        self._unsent: SimpleQueue[_Call | None] = SimpleQueue()
        self._lock = threading.Lock()  # guards the three below
        self._failure = ""  # why the connection ended
        self._ring = Ring()
        self._unanswered: deque[_Call] = deque()
        self._sender = threading.Thread(target=self._send, name="tributary-send", daemon=True)
        self._receiver = threading.Thread(target=self._receive, name="tributary-receive", daemon=True)
        _open.add(self)
        self._sender.start()
        self._receiver.start()

    @property
    def is_open(self) -> bool:
        return not self._failure

    def start(
        self, header: dict[str, Any], inputs: Iterable[Span] = (), outputs: Iterable[Span] = ()
    ) -> Future[dict[str, Any]]:
        """Starts a call. The future holds the worker's reply once the outputs are filled."""
        call = _Call(header, inputs, outputs)
        with self._lock:
            if self._failure:
                raise TributaryError(self.explain(self._failure))
            try:
                call.borrow(self._ring)
            except OSError as error:
                raise TributaryError(f"cannot get memory to share with the worker: {error}") from None
            self._unanswered.append(call)
            if len(self._unanswered) == 1 and call.input.size <= PIECE:
                self._hand_over(call)  # sooner than waking the thread, which is idle
            else:
                self._unsent.put(call)
        return call.future

    def close(self) -> None:
        """Hangs up. Calls in flight fail.

        If there are none it waits for the worker to let go, which it does once the other ranks have
        the last result: a launcher may end the worker as soon as this process has ended.
        """
        with self._lock:
            self._end("the group is closed", socket.SHUT_RDWR if self._unanswered else socket.SHUT_WR)
        if threading.current_thread() is not self._receiver:
            self._receiver.join()

    def disown(self) -> None:
        """Lets go of the socket in a forked child, which would hide its parent's death from the worker."""
        self._lock = threading.Lock()
        self._failure = "a group cannot be used in a forked process"
        self._socket.close()

    def _end(self, failure: str, directions: int = socket.SHUT_RDWR) -> None:
        self._failure = self._failure or failure
        with contextlib.suppress(OSError):
            self._socket.shutdown(directions)  # wakes both threads

    def _send(self) -> None:
        for call in iter(self._unsent.get, None):
            self._hand_over(call)
            del call  # do not keep the caller's array alive

    def _hand_over(self, call: _Call) -> None:
        try:
            header = _frame({**call.header, "filled": call.fill()} if call.input.size else call.header)
            if call.descriptor is not None:
                header = header[socket.send_fds(self._socket, [header], [call.descriptor]) :]
            if header:
                self._socket.sendall(header)
            while call.input.done < call.input.size:
                self._socket.sendall(_frame({"filled": call.fill()}))
        except OSError:
            with contextlib.suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)  # the receiver reads the worker's last word
        finally:
            if call.descriptor is not None:
                os.close(call.descriptor)

    def _receive(self) -> None:
        try:
            while True:
                self._receive_reply()
        except BlockingIOError:
            failure = f"worker {self._worker} has been silent for {SILENCE} s; is it stopped?"
        except (OSError, EOFError):
            failure = f"worker {self._worker} has gone; see its log"
        except Exception as error:
            failure = f"worker {self._worker}: {error}"
        with self._lock:
            self._end(failure)
        self._unsent.put(None)
        self._sender.join()
        with self._lock:
            self._socket.close()
            self._ring = Ring()
        while self._unanswered:
            self._unanswered.popleft().future.set_exception(TributaryError(self.explain(self._failure)))
        _open.discard(self)

    def _receive_reply(self) -> None:
        (length,) = _LENGTH.unpack(self._read(_LENGTH.size))
        if length == 0:  # a heartbeat
            return
        reply = json.loads(self._read(length))
        if reply.get("fatal"):
            raise TributaryError(reply["error"])
        call = self._unanswered[0]
        if "ready" in reply:
            call.collect(reply["ready"])
            return
        if "error" not in reply:
            if reply.get("bytes", 0) != call.output.size:
                raise TributaryError(f"expected {call.output.size} bytes, but the reply is {reply}")
            call.collect(call.output.size)
        with self._lock:
            self._ring.take_back(self._unanswered.popleft().memory)
        if "error" in reply:
            call.future.set_exception(TributaryError(self.explain(reply["error"])))
        else:
            call.future.set_result(reply)

    def _read(self, size: int) -> bytearray:
        while len(self._received) < size:
            if not (more := self._socket.recv(1 << 16)):
                raise EOFError
            self._received += more
        data = self._received[:size]
        del self._received[:size]
        return data


def _frame(header: dict[str, Any]) -> bytes:
    text = json.dumps(header).encode()
    return _LENGTH.pack(len(text)) + text


def running_future() -> Future[Any]:
    """Returns a future that cannot be cancelled: the other ranks count on every call."""
    future: Future[Any] = Future()
    future.set_running_or_notify_cancel()
    return future


_open: set[Connection] = set()


def _close_all() -> None:
    # A thread that is inside PyTorch when the interpreter ends aborts the process.
    for connection in list(_open):
        connection.close()


def _disown_all() -> None:
    while _open:
        _open.pop().disown()


atexit.register(_close_all)
os.register_at_fork(after_in_child=_disown_all)
