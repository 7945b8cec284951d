"""Gives a rank that has rejoined the state of PyTorch's objects."""

from __future__ import annotations

import io
import pickle
from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from .._group import Group
from . import _tensors


def share(group: Group, holders: Sequence[Any]) -> None:
    """Fills a joiner's tensors, and loads its objects that have a state_dict."""
    source = _least(group, group.size if group._joining else group.rank)
    for module in (holder for holder in holders if isinstance(holder, torch.nn.Module)):
        for buffer in module.buffers():  # which differ between ranks after a forward pass
            sent, received = ([buffer], []) if group.rank == source else ([], [buffer])
            _tensors.start(group, _tensors.moving("broadcast", buffer, root=source), sent, received).result()

    state = bytearray() if group._joining else _dump([_state_of(holder) for holder in holders])
    length = -_least(group, -len(state))
    state = bytearray(length) if group._joining else state
    if group._share_state([_tensors.span(torch.frombuffer(state, dtype=torch.uint8))]):
        for holder, saved in zip(holders, pickle.loads(state)):
            if isinstance(holder, Tensor):
                holder.detach().copy_(saved)
            else:
                holder.load_state_dict(saved)


def _least(group: Group, value: int) -> int:
    least = torch.tensor([value])
    _tensors.start(group, _tensors.reducing("allreduce", least, "min"), [least], [least]).result()
    return int(least)


def _state_of(holder: Any) -> Any:
    return holder if isinstance(holder, Tensor) else holder.state_dict()


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, Tensor):
            return NotImplemented
        flat = value.detach().cpu().contiguous().reshape(-1)
        return _tensor, (bytearray(flat.view(torch.uint8).clone().numpy()), value.dtype, tuple(value.shape))


def _dump(state: Any) -> bytearray:
    """Gives equal states equal bytes, which torch.save does not: the ranks compare their hashes."""
    file = io.BytesIO()
    pickler = _Pickler(file, protocol=5)
    pickler.fast = True  # or else the bytes would tell which objects are shared
    pickler.dump(state)
    return bytearray(file.getbuffer())


def _tensor(data: bytearray, dtype: torch.dtype, shape: tuple[int, ...]) -> Tensor:
    return torch.frombuffer(data, dtype=dtype).reshape(shape) if data else torch.empty(shape, dtype=dtype)
