"""The calls that gain nothing from a tree, which go to Gloo."""

from __future__ import annotations

import os
from datetime import timedelta
from typing import Any

import torch

from .._errors import TributaryError
from ._torch import dist


def create(store: Any, rank: int, size: int, timeout: timedelta, address: str) -> Any:
    """Returns a Gloo group that listens at address, or None if this PyTorch has no Gloo."""
    if not dist.is_gloo_available():
        return None
    gloo = dist.ProcessGroupGloo
    if interface := os.environ.get("GLOO_SOCKET_IFNAME"):
        device = gloo.create_device(interface=interface.split(",")[0])
    else:
        device = gloo.create_device(hostname=address) if address else gloo.create_default_device()
    options = gloo._Options()
    options._devices, options._timeout = [device], timeout
    return gloo(store, rank, size, options)


def _borrowed(*names: str) -> Any:
    def call(self: Borrowing, *arguments: Any, **keywords: Any) -> Any:
        if not self._gloo:
            raise TributaryError(f"{names[0]} needs Gloo, which this group does not have")
        method = next(getattr(self._gloo, name) for name in names if hasattr(self._gloo, name))
        return method(*arguments, **keywords)

    return call


class Borrowing(dist.ProcessGroup):  # type: ignore[misc]
    """A process group with Gloo's point-to-point calls and all-to-all."""

    def __init__(self, rank: int, size: int, gloo: Any) -> None:
        super().__init__(rank, size)
        self._gloo = gloo
        if gloo and hasattr(self, "_register_backend"):  # from which PyTorch 2 learns a group's devices
            for device in "cpu", "cuda":
                self._register_backend(torch.device(device), self.BackendType.GLOO, gloo)
            if hasattr(self, "_set_default_backend"):
                self._set_default_backend(self.BackendType.GLOO)

    send = _borrowed("send")
    recv = _borrowed("recv")
    recv_anysource = _borrowed("recv_anysource")
    alltoall = _borrowed("alltoall")
    alltoall_base = all_to_all_single = _borrowed("all_to_all_single", "alltoall_base")
    monitored_barrier = _borrowed("monitored_barrier")
