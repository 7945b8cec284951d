import multiprocessing
import os
import runpy
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest
import torch
from torch import nn
from torch.nn.parallel import DistributedDataParallel

import tributary
import tributary.ddp

EXAMPLE = Path(__file__).parents[2] / "examples" / "ddp.py"


@pytest.fixture(autouse=True)
def _loopback(cluster, monkeypatch):
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo0" if sys.platform == "darwin" else "lo")


def in_processes(size, function):
    """Returns function(rank, size) from a process for each rank. They fork, to import PyTorch only once."""
    with ProcessPoolExecutor(size, multiprocessing.get_context("fork")) as pool:
        return list(pool.map(function, range(size), [size] * size, timeout=120))


def train(group, hook, dtype=torch.float32, scale=1):
    torch.manual_seed(0)
    network = nn.Sequential(nn.Linear(20, 64), nn.Tanh(), nn.Linear(64, 64), nn.Tanh(), nn.Linear(64, 3))
    model = DistributedDataParallel(network.to(dtype), bucket_cap_mb=0.001)  # several buckets in flight
    if hook:
        model.register_comm_hook(group, hook)
    optimizer = torch.optim.SGD(model.parameters(), lr=0.1, momentum=0.9)
    torch.manual_seed(1 + group.rank)
    for _ in range(10):
        optimizer.zero_grad()
        outputs = model(torch.randn(16, 20).to(dtype))
        (scale * nn.functional.cross_entropy(outputs, torch.randint(3, (16,)))).backward()
        optimizer.step()
    return nn.utils.parameters_to_vector(network.parameters()).detach().double().numpy()


def train_every_way(rank, size):
    torch.set_num_threads(1)
    with tributary.Group("ddp", rank=rank, size=size, timeout=60) as group:
        tributary.ddp.init_process_group(group)
        weights = {
            "plain": train(group, None),
            "float32": train(group, tributary.ddp.allreduce_hook),
            "bf16 on the wire": train(group, tributary.ddp.bf16_hook),
            "fp16 on the wire": train(group, tributary.ddp.fp16_hook),
            "float64": train(group, tributary.ddp.allreduce_hook, torch.float64),
        }
        with pytest.raises(RuntimeError, match="fp16 overflow"):
            train(group, tributary.ddp.fp16_hook, scale=1e9)
        return weights


def test_hooks_end_with_the_weights_of_plain_ddp():
    first, *others = in_processes(3, train_every_way)
    tolerances = {
        "float32": 1e-6,
        "float64": 1e-6,
        "fp16 on the wire": 1e-3,
        "bf16 on the wire": 5e-3,
    }
    for way, tolerance in tolerances.items():
        assert abs(first[way] - first["plain"]).max() < tolerance, way
        assert all((other[way] == first[way]).all() for other in others), way


@pytest.mark.parametrize("dtype", [torch.float32, torch.float16, torch.bfloat16])
def test_a_hook_returns_before_the_other_ranks_call(join, dtype):
    gradients = [torch.full((5,), value, dtype=dtype) for value in (1, 4)]

    def hook(group):
        return tributary.ddp.allreduce_hook(group, SimpleNamespace(buffer=lambda: gradients[group.rank]))

    with ThreadPoolExecutor() as pool:
        early, late = pool.map(join, [0, 1], [2, 2])
    with early, late:
        first = hook(early)
        assert not first.done()
        second = hook(late)
        for future in first, second:
            assert future.wait().dtype == dtype
            assert future.wait().tolist() == [2.5] * 5


def run_example(rank, size):
    os.environ.update(RANK=str(rank), WORLD_SIZE=str(size))
    sys.argv = ["ddp.py", "--steps=60"]
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    sys.stdout.flush()


def test_the_example_learns(capfd):
    in_processes(2, run_example)
    first, *_, last, verdict = capfd.readouterr().out.splitlines()
    assert float(last.split()[-1]) < float(first.split()[-1]) / 2
    assert verdict == "all 2 ranks hold the same weights"
