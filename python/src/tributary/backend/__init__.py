"""Registers Tributary as a backend of torch.distributed.

    import tributary.backend
    torch.distributed.init_process_group("tributary")

If no cluster is up, the ranks start one, which ends when they do.
"""

from __future__ import annotations

import inspect
from typing import Any

from . import _slurm
from ._options import Options
from ._process_group import create
from ._torch import dist

__all__ = ["Options", "register"]


def register() -> None:
    """Makes the backend known to PyTorch. Importing this module does it."""
    if "TRIBUTARY" in dist.Backend._plugins:
        return
    newer: dict[str, Any] = {}
    if "devices" in inspect.signature(dist.Backend.register_backend).parameters:
        newer["devices"] = ["cpu", "cuda"]
    dist.Backend.register_backend("tributary", create, extended_api=True, **newer)
    _slurm.install()


register()
