"""One rank of plain DDP on Gloo, with the network, the data and the number of steps of examples/diloco.py.

Usage: torch_sites.py STEPS, with examples/ on PYTHONPATH
"""

import importlib
import sys
import time
from typing import Any

import torch

dist: Any = torch.distributed
diloco: Any = importlib.import_module("diloco")


def train(model: Any, steps: int, examples: Any) -> float:
    optimizer = torch.optim.AdamW(model.parameters())
    torch.manual_seed(1 + dist.get_rank())
    dist.barrier()
    start = time.monotonic()
    for _ in range(steps):
        diloco.step(model, optimizer, *examples)
    return time.monotonic() - start


def main(steps: int) -> None:
    torch.set_num_threads(1)
    dist.init_process_group("gloo")
    network, examples = diloco.new_network(), diloco.load(diloco.DATA, "train")
    alone = train(diloco.new_network(), steps, examples)  # all else is waiting
    seconds = train(torch.nn.parallel.DistributedDataParallel(network), steps, examples)
    if dist.get_rank() == 0:
        score = diloco.accuracy(network, *diloco.load(diloco.DATA, "t10k"))
        print(f"accuracy {score:.4f}  time {seconds:.1f} s  waiting {1 - alone / seconds:.0%}")
    dist.destroy_process_group()


if __name__ == "__main__":
    main(int(sys.argv[1]))
