"""Allreduce for NumPy arrays, through a `tributary worker` on this machine.

    with tributary.Group() as group:
        group.allreduce(gradient, "mean")

`tributary.backend` is a backend of torch.distributed, and `tributary.ddp` has hooks for DDP.
"""

from ._errors import TributaryError
from ._group import Group

__all__ = ["Group", "TributaryError"]
