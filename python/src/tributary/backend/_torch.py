"""torch.distributed without its stubs, which differ between the versions that we serve."""

from typing import Any

import torch.distributed

dist: Any = torch.distributed

if not dist.is_available():
    raise ImportError("this PyTorch was built without torch.distributed")
