"""Trains on Fashion-MNIST across distant sites, as DiLoCo does: many local steps, then one exchange in int8.

A rank may be killed and started again at any time. Beside `tributary up`:

    for rank in 0 1 2 3; do RANK=$rank WORLD_SIZE=4 python3 examples/diloco.py & done; wait
"""

import argparse
import gzip
import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.utils.convert_parameters import parameters_to_vector, vector_to_parameters

import tributary
import tributary.ddp

DATA, BATCH = Path("/usr/share/datasets/fashion-mnist"), 64


def load(folder: Path, part: str) -> tuple[Tensor, Tensor]:
    def read(name: str, header: int) -> Tensor:
        data = gzip.decompress((folder / f"{part}-{name}-ubyte.gz").read_bytes())
        return torch.tensor(np.frombuffer(data, np.uint8, offset=header))

    return read("images-idx3", 16).reshape(-1, 784), read("labels-idx1", 8).long()


def new_network() -> nn.Module:
    torch.manual_seed(0)  # the same on every rank
    return nn.Sequential(nn.Linear(784, 256), nn.ReLU(), nn.Linear(256, 10))


def step(network: nn.Module, optimizer: torch.optim.Optimizer, images: Tensor, labels: Tensor) -> None:
    batch = torch.randint(len(labels), (BATCH,))
    optimizer.zero_grad()
    torch.autograd.backward(nn.functional.cross_entropy(network(images[batch] / 255), labels[batch]))
    optimizer.step()


def accuracy(network: nn.Module, images: Tensor, labels: Tensor) -> float:
    return float((network(images / 255).argmax(dim=1) == labels).float().mean())


def main() -> None:
    parser = argparse.ArgumentParser(description="Train with local steps and an outer optimiser.")
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--rounds", type=int, default=20)
    parser.add_argument("--local-steps", type=int, default=50)
    options = parser.parse_args()
    torch.set_num_threads(1)  # ranks may share a machine

    network, examples = new_network(), load(options.data, "train")
    inner = torch.optim.AdamW(network.parameters())
    shared = parameters_to_vector(network.parameters()).detach()  # the weights that all ranks agree on
    outer = torch.optim.SGD([shared], lr=0.7, momentum=0.6, nesterov=True)
    done, waiting = torch.tensor(0), 0.0

    with tributary.Group(min_size=1, rejoin=True) as group:
        start = time.monotonic()
        while done < options.rounds:
            waiting -= time.monotonic()
            tributary.ddp.admit(group, shared, outer, done)  # a restarted rank gets these here
            waiting += time.monotonic()

            torch.manual_seed(int(done) * group.size + group.rank)  # each rank draws its own examples
            vector_to_parameters(shared.clone(), network.parameters())
            for _ in range(options.local_steps):
                step(network, inner, *examples)
            shared.grad = shared - parameters_to_vector(network.parameters()).detach()

            waiting -= time.monotonic()
            group.allreduce(shared.grad.numpy(), "mean", precision="int8", feedback="change")
            waiting += time.monotonic()
            outer.step()
            done += 1
            if group.rank == 0:
                print(f"round {int(done):3}  ranks {group.contributors}", flush=True)
        seconds = time.monotonic() - start

    if group.rank == 0:
        vector_to_parameters(shared, network.parameters())
        score = accuracy(network, *load(options.data, "t10k"))
        print(f"accuracy {score:.4f}  time {seconds:.1f} s  waiting {waiting / seconds:.0%}")


if __name__ == "__main__":
    main()
