"""Collective operations on PyTorch's dense tensors."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Future
from typing import Any

import torch
from torch import Tensor

from .. import _calls
from .._group import Group
from .._memory import Span

_torch: Any = torch  # for what 1.13's stubs lack


def moving(call: str, like: Tensor, **fields: Any) -> dict[str, Any]:
    """Returns the header of a call that moves tensors, or segments, such as like."""
    return {**_calls.moving(call, _type(like), like.numel(), like.element_size()), **fields}


def reducing(call: str, like: Tensor, op: str, precision: str | None = None, **fields: Any) -> dict[str, Any]:
    """Returns the header of a call that combines tensors, or segments, such as like."""
    return {**_calls.reducing(call, _type(like), like.numel(), op, precision), **fields}


def _type(tensor: Tensor) -> str:
    return str(tensor.dtype).removeprefix("torch.")


def start(
    group: Group, header: dict[str, Any], inputs: Sequence[Tensor], outputs: Sequence[Tensor]
) -> Future[None]:
    """Starts a call on tensors that count as laid end to end."""
    staged = {id(tensor): _stage(tensor, filled=True) for tensor in inputs}
    staged.update(
        {id(tensor): _stage(tensor, filled=False) for tensor in outputs if id(tensor) not in staged}
    )
    copies = [(tensor, staged[id(tensor)]) for tensor in outputs if staged[id(tensor)] is not tensor]
    _synchronize(outputs)  # kernels may still be using them

    def finish() -> None:
        for tensor, copy in copies:
            with _torch.inference_mode(tensor.is_inference()), torch.no_grad():
                tensor.copy_(copy)
        _synchronize(outputs)

    sent, received = ([span(staged[id(tensor)]) for tensor in tensors] for tensors in (inputs, outputs))
    return group._start(header, sent, received, finish)


def _stage(tensor: Tensor, *, filled: bool) -> Tensor:
    """Returns the tensor if its elements lie in order in the host's memory, and otherwise one that does."""
    if tensor.layout != torch.strided or tensor.is_quantized:
        raise TypeError("this call takes dense tensors only; of the others, all_reduce takes sparse COO")
    plain = tensor.device.type == "cpu" and tensor.data_ptr() and not (tensor.is_conj() or tensor.is_neg())
    if plain and tensor.is_contiguous():
        return tensor
    copy = torch.empty(tensor.shape, dtype=tensor.dtype, device="cpu", pin_memory=tensor.is_cuda)
    return copy.copy_(tensor.detach()) if filled else copy


def span(tensor: Tensor) -> Span:
    # Not by way of NumPy, after which FSDP could no longer resize the storage.
    return Span(tensor.data_ptr(), tensor.numel() * tensor.element_size(), tensor)


def gpus(tensors: Sequence[Tensor]) -> list[torch.device]:
    return list({tensor.device for tensor in tensors if tensor.is_cuda})


def _synchronize(tensors: Sequence[Tensor]) -> None:
    for device in gpus(tensors):
        _torch.cuda.current_stream(device).synchronize()
