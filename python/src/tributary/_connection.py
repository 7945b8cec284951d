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
from concurrent.futures import Future
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any

from ._errors import TributaryError

VERSION = 1
SILENCE = 30  # seconds without a heartbeat after which a worker counts as frozen
NOTHING = memoryview(bytearray())

_LENGTH = struct.Struct("<I")


@dataclass
class _Call:
    header: bytes
    body: memoryview
    result: memoryview
    future: Future[int]


class Connection:
    """Sends on one thread and receives on another, straight from and into the caller's memory."""

    def __init__(self, sock: socket.socket, worker: str) -> None:
        # Unlike settimeout, this leaves the socket blocking: a whole vector then
        # moves in one system call, and does not queue for the interpreter's lock.
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", SILENCE, 0))
        sock.setblocking(True)
        self._socket = sock
        self._worker = worker
        self._lock = threading.Lock()
        self._failure = ""  # why the connection ended
        self._unsent: SimpleQueue[_Call | None] = SimpleQueue()
        self._unanswered: deque[_Call] = deque()
        self._sender = threading.Thread(target=self._send, name="tributary-send", daemon=True)
        self._receiver = threading.Thread(target=self._receive, name="tributary-receive", daemon=True)
        _open.add(self)
        self._sender.start()
        self._receiver.start()

    def start(
        self, header: dict[str, Any], body: memoryview = NOTHING, result: memoryview = NOTHING
    ) -> Future[int]:
        """Sends header and body. The future holds the number of ranks once result is filled."""
        text = json.dumps(header).encode()
        call = _Call(_LENGTH.pack(len(text)) + text, body, result, running_future())
        with self._lock:
            if self._failure:
                raise TributaryError(self._failure)
            self._unanswered.append(call)
            self._unsent.put(call)
        return call.future

    def close(self) -> None:
        """Hangs up. Calls in flight fail."""
        self._end("the group is closed")
        if threading.current_thread() is not self._receiver:
            self._receiver.join()

    def disown(self) -> None:
        """Lets go of the socket in a forked child, which would hide its parent's death from the worker."""
        self._lock = threading.Lock()
        self._failure = "a group cannot be used in a forked process"
        self._socket.close()

    def _end(self, failure: str) -> None:
        with self._lock:
            self._failure = self._failure or failure
            with contextlib.suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)  # wakes both threads

    def _send(self) -> None:
        with contextlib.suppress(OSError):  # the receiver learns why
            for call in iter(self._unsent.get, None):
                self._socket.sendall(call.header)
                if call.body:
                    self._socket.sendall(call.body)
                del call  # do not keep the caller's array alive

    def _receive(self) -> None:
        try:
            while True:
                self._receive_reply()
        except BlockingIOError:
            self._end(f"worker {self._worker} has been silent for {SILENCE} s; is it stopped?")
        except (OSError, EOFError):
            self._end(f"worker {self._worker} has gone; see its log")
        except Exception as error:
            self._end(f"worker {self._worker}: {error}")
        self._unsent.put(None)
        self._sender.join()
        with self._lock:
            self._socket.close()
        while self._unanswered:
            self._unanswered.popleft().future.set_exception(TributaryError(self._failure))
        _open.discard(self)

    def _receive_reply(self) -> None:
        (length,) = _LENGTH.unpack(self._read(_LENGTH.size))
        if length == 0:  # a heartbeat
            return
        reply = json.loads(self._read(length))
        if reply.get("fatal"):
            raise TributaryError(reply["error"])
        if "error" in reply:
            self._unanswered.popleft().future.set_exception(TributaryError(reply["error"]))
            return
        result = self._unanswered[0].result
        if reply.get("bytes", 0) != len(result):
            raise TributaryError(f"expected {len(result)} bytes, but the reply is {reply}")
        self._fill(result)
        self._unanswered.popleft().future.set_result(reply.get("ranks", 0))

    def _read(self, size: int) -> bytearray:
        data = bytearray(size)
        self._fill(memoryview(data))
        return data

    def _fill(self, buffer: memoryview) -> None:
        while buffer:
            received = self._socket.recv_into(buffer[: 1 << 30], 0, socket.MSG_WAITALL)
            if received == 0:
                raise EOFError
            buffer = buffer[received:]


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
