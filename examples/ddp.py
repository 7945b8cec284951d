"""Trains a small classifier with PyTorch, and averages its gradients through Tributary.

torchrun --nproc-per-node 4 examples/ddp.py
srun --nodes 4 python3 examples/ddp.py
"""

import argparse
import os
from typing import Any

import torch
from torch import nn
from torch.nn.parallel import DistributedDataParallel

import tributary.backend
import tributary.ddp

FEATURES, CLASSES, BATCH = 64, 10, 128

dist: Any = torch.distributed  # PyTorch 1.13's stubs lack most of it


def train(steps: int) -> nn.Module:
    torch.manual_seed(0)
    teacher = torch.randn(FEATURES, CLASSES)  # the rule to learn, the same on every rank
    network = nn.Sequential(nn.Linear(FEATURES, 256), nn.ReLU(), nn.Linear(256, CLASSES))
    model: Any = DistributedDataParallel(network)

    optimizer = torch.optim.SGD(model.parameters(), lr=0.1, momentum=0.9)
    torch.manual_seed(1 + dist.get_rank())  # each rank draws its own examples
    for step in range(1, steps + 1):
        inputs = torch.randn(BATCH, FEATURES)
        loss = nn.functional.cross_entropy(model(inputs), (inputs @ teacher).argmax(dim=1))
        optimizer.zero_grad()
        torch.autograd.backward(loss)
        optimizer.step()
        if dist.get_rank() == 0 and (step == 1 or step % 20 == 0):
            print(f"step {step:4}  loss {loss.item():.3f}", flush=True)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description="Train a small classifier through Tributary.")
    parser.add_argument("--steps", type=int, default=100)
    steps = parser.parse_args().steps
    torch.set_num_threads(1)  # ranks may share a machine

    if "MASTER_ADDR" in os.environ or "SLURM_STEP_ID" in os.environ:
        dist.init_process_group("tributary")
    else:  # nothing says where PyTorch's store is, so meet through a cluster that is up
        tributary.ddp.init_process_group(tributary.Group(), "tributary")

    weights = torch.cat([p.detach().flatten() for p in train(steps).parameters()])
    dist.broadcast(first := weights.clone(), 0)
    if not torch.equal(first, weights):
        raise SystemExit(f"rank {dist.get_rank()} holds other weights than rank 0")
    dist.barrier()
    if dist.get_rank() == 0:
        print(f"all {dist.get_world_size()} ranks hold the same weights")
    dist.destroy_process_group()


if __name__ == "__main__":
    try:
        main()
    except tributary.TributaryError as error:
        raise SystemExit(f"tributary: {error}") from None
