"""Gives a rank that has rejoined the state of PyTorch's objects."""

from __future__ import annotations

import io
import pickle
from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor
from torch.nn import Module

from .. import _rejoin
from .._group import Group
from . import _tensors


def check(holders: Sequence[Any]) -> None:
    """Refuses at once what would otherwise fail every rank, and only when one joins."""
    for holder in holders:
        if not isinstance(holder, Tensor) and not hasattr(holder, "load_state_dict"):
            raise TypeError(f"expected a tensor or an object with a state_dict, not {type(holder).__name__}")


def share(group: Group, holders: Sequence[Any]) -> None:
    """Fills a joiner's tensors, and loads its objects that have a state_dict."""
    _even_out(group, [b for holder in holders if isinstance(holder, Module) for b in holder.buffers()])
    state = bytearray() if group._joining else _dump([_state_of(holder) for holder in holders])
    length = _rejoin.agree(group, ", ".join(map(_layout, holders)), len(state))
    state = bytearray(length) if group._joining else state
    if _rejoin.transfer(group, [_tensors.span(torch.frombuffer(state, dtype=torch.uint8))]):
        try:
            _load(holders, state)
        except Exception as error:
            _rejoin.give_up(group, error)


def _even_out(group: Group, buffers: list[Tensor]) -> None:
    """Gives the running ranks the same buffers, which differ after a forward pass."""
    own = _dump(buffers)
    lowest = _rejoin.from_lowest(group, own)
    if not group._joining and lowest is not own:
        _load(buffers, lowest)


def _layout(holder: Any) -> str:
    """Describes what is the same before training as after."""
    if isinstance(holder, Tensor):
        return f"{holder.dtype}{list(holder.shape)}".removeprefix("torch.")
    if isinstance(holder, Module):
        return f"({', '.join(map(_layout, [*holder.parameters(), *holder.buffers()]))})"
    return type(holder).__name__


def _load(holders: Sequence[Any], state: bytearray) -> None:
    for holder, saved in zip(holders, pickle.loads(state)):
        if isinstance(holder, Tensor):
            holder.detach().copy_(saved)
        else:
            holder.load_state_dict(saved)


def _state_of(holder: Any) -> Any:
    return holder if isinstance(holder, Tensor) else holder.state_dict()


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, Tensor):
            return NotImplemented
        tensor, shape = value.detach(), tuple(value.shape)
        if tensor.is_sparse:  # as is the momentum of sparse gradients
            return _sparse_tensor, (tensor._indices(), tensor._values(), shape, tensor.is_coalesced())
        data = bytearray(tensor.numel() * tensor.element_size())
        _tensor(data, tensor.dtype, shape).copy_(tensor)
        return _tensor, (data, tensor.dtype, shape)


def _dump(state: Any) -> bytearray:
    """Gives equal states equal bytes, which torch.save does not: the ranks compare their hashes."""
    file = io.BytesIO()
    pickler = _Pickler(file, protocol=5)
    pickler.fast = True  # or else the bytes would tell which objects are shared
    pickler.dump(state)
    return bytearray(file.getbuffer())


def _tensor(data: bytearray, dtype: torch.dtype, shape: tuple[int, ...]) -> Tensor:
    return torch.frombuffer(data, dtype=dtype).reshape(shape) if data else torch.empty(shape, dtype=dtype)


def _sparse_tensor(indices: Tensor, values: Tensor, shape: tuple[int, ...], coalesced: bool) -> Tensor:
    return torch.sparse_coo_tensor(indices, values, shape)._coalesced_(coalesced)
