"""Trains a small classifier with PyTorch, and averages its gradients through Tributary.

Start it with torchrun, srun or mpirun, where each rank has a worker on its machine. Beside `tributary up`:

    for rank in 0 1 2 3; do RANK=$rank WORLD_SIZE=4 python3 examples/ddp.py & done; wait
"""

import argparse
from typing import Any

import torch
from torch import nn
from torch.nn.parallel import DistributedDataParallel

import tributary
import tributary.ddp

FEATURES, CLASSES, BATCH = 64, 10, 128


def train(group: tributary.Group, steps: int) -> nn.Module:
    torch.manual_seed(0)
    teacher = torch.randn(FEATURES, CLASSES)  # the rule to learn, the same on every rank
    network = nn.Sequential(nn.Linear(FEATURES, 256), nn.ReLU(), nn.Linear(256, CLASSES))

    model: Any = DistributedDataParallel(network)  # PyTorch 1.13's stubs lack its methods
    model.register_comm_hook(group, tributary.ddp.allreduce_hook)

    optimizer = torch.optim.SGD(model.parameters(), lr=0.1, momentum=0.9)
    torch.manual_seed(1 + group.rank)  # each rank draws its own examples
    for step in range(1, steps + 1):
        inputs = torch.randn(BATCH, FEATURES)
        loss = nn.functional.cross_entropy(model(inputs), (inputs @ teacher).argmax(dim=1))
        optimizer.zero_grad()
        torch.autograd.backward(loss)
        optimizer.step()
        if group.rank == 0 and (step == 1 or step % 20 == 0):
            print(f"step {step:4}  loss {loss.item():.3f}", flush=True)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description="Train a small classifier through Tributary.")
    parser.add_argument("--steps", type=int, default=100)
    steps = parser.parse_args().steps
    torch.set_num_threads(1)  # ranks may share a machine

    with tributary.Group("ddp-example") as group:
        tributary.ddp.init_process_group(group)
        weights = torch.cat([p.detach().flatten() for p in train(group, steps).parameters()]).numpy()
        if (group.broadcast(weights.copy()) != weights).any():
            raise SystemExit(f"rank {group.rank} holds other weights than rank 0")
        group.barrier()
        if group.rank == 0:
            print(f"all {group.size} ranks hold the same weights")


if __name__ == "__main__":
    try:
        main()
    except tributary.TributaryError as error:
        raise SystemExit(f"tributary: {error}") from None
