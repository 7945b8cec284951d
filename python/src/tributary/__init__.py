"""Allreduce for NumPy arrays, through a `tributary worker` on this machine.

    with tributary.Group() as group:
        group.allreduce(gradient, "mean")

`tributary.ddp` does the same for PyTorch's DistributedDataParallel.
"""

from ._errors import TributaryError
from ._group import Group

__all__ = ["Group", "TributaryError"]
