"""Allreduce of sparse tensors, such as the gradients of nn.Embedding(sparse=True)."""

from __future__ import annotations

from concurrent.futures import Future

import torch
from torch import Tensor

from .._group import Group
from . import _tensors


def start_allreduce(group: Group, tensor: Tensor, op: str) -> Future[None]:
    """Agrees on the rows that any rank has, which it waits for, and then starts to add up just those."""
    if op not in ("sum", "mean"):
        raise TypeError(f"a sparse tensor takes a sum or a mean, not {op!r}")
    own = tensor.detach().cpu().coalesce()
    sparse_shape = own.shape[: own.sparse_dim()]
    keys = torch.zeros(own.indices().shape[1], dtype=torch.int64)  # the rows' numbers
    for length, index in zip(sparse_shape, own.indices()):
        keys = keys * length + index
    rows = _union(group, keys)

    values = own.values().new_zeros((len(rows), *own.values().shape[1:]))
    values[torch.searchsorted(rows, keys)] = own.values()
    indices = rows.new_empty((len(sparse_shape), len(rows)))
    for dimension, length in reversed(list(enumerate(sparse_shape))):
        indices[dimension], rows = rows % length, rows.div(length, rounding_mode="floor")

    def finish() -> None:
        total = torch.sparse_coo_tensor(indices, values, own.shape)._coalesced_(True)
        with torch.no_grad():
            tensor.copy_(total.to(tensor.device))

    span = _tensors.span(values)
    return group._start(_tensors.reducing("allreduce", values, op), [span], [span], finish)


def _union(group: Group, keys: Tensor) -> Tensor:
    """Returns the keys that any rank has, in order."""
    most = torch.tensor([len(keys)])
    _tensors.start(group, _tensors.reducing("allreduce", most, "max"), [most], [most]).result()
    padded = keys.new_zeros(int(most))  # zeros are also what a lost rank gives
    padded[: len(keys)] = keys + 1
    gathered = keys.new_empty(group.size * len(padded))
    _tensors.start(group, _tensors.moving("allgather", padded), [padded], [gathered]).result()
    union: Tensor = torch.unique(gathered[gathered > 0]) - 1
    return union
