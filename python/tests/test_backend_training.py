"""Training ends with the weights that it has on Gloo."""

import pytest
import torch
import torch.distributed as dist
from launch import die, needs_torch_2, on_backend
from torch import nn
from torch.distributed.algorithms.ddp_comm_hooks import default_hooks, powerSGD_hook
from torch.distributed.optim import ZeroRedundancyOptimizer
from torch.nn.parallel import DistributedDataParallel

import tributary.ddp

pytestmark = pytest.mark.usefixtures("_no_cluster")


def network():
    torch.manual_seed(dist.get_rank())  # DDP has to copy rank 0's weights
    layers = [
        nn.Linear(20, 64),
        nn.BatchNorm1d(64),
        nn.Tanh(),
        nn.Linear(64, 64),
        nn.Tanh(),
        nn.Linear(64, 3),
    ]
    return nn.Sequential(*layers)


def train(model, optimizer=None, steps=5):
    """Returns the losses, which depend on the weights of all ranks."""
    optimizer = optimizer or torch.optim.SGD(model.parameters(), lr=0.1, momentum=0.9)
    torch.manual_seed(10 + dist.get_rank())
    inputs, labels, losses = torch.randn(16, 20), torch.randint(3, (16,)), []
    for _ in range(steps):
        optimizer.zero_grad()
        loss = nn.functional.cross_entropy(model(inputs), labels)
        loss.backward()
        optimizer.step()
        losses.append(loss.item())
    return losses


def ddp(group, **options):
    return train(DistributedDataParallel(network(), process_group=group, bucket_cap_mb=0.001, **options))


def unused(group):
    return ddp(group, find_unused_parameters=True, gradient_as_bucket_view=True)


def zero(group):
    model = DistributedDataParallel(network(), process_group=group)
    return train(model, ZeroRedundancyOptimizer(model.parameters(), torch.optim.Adam, group, lr=0.01))


def fp16(group):
    model = DistributedDataParallel(network(), process_group=group, bucket_cap_mb=0.001)
    model.register_comm_hook(group, default_hooks.fp16_compress_hook)
    return train(model)


def power_sgd(group):
    model = DistributedDataParallel(network(), process_group=group)
    model.register_comm_hook(powerSGD_hook.PowerSGDState(group, 2, 2), powerSGD_hook.powerSGD_hook)
    return train(model)


def power_sgd_in_buckets(group):
    def in_turn(state, bucket):  # as in docs/python.md
        future = powerSGD_hook.powerSGD_hook(state, bucket)
        future.wait()
        return future

    model = DistributedDataParallel(network(), process_group=group, bucket_cap_mb=0.001)
    model.register_comm_hook(powerSGD_hook.PowerSGDState(group, 2, 2), in_turn)
    return train(model)


class Words(nn.Module):
    def __init__(self):
        super().__init__()
        self.table, self.out = nn.Embedding(1000, 8, sparse=True), nn.Linear(8, 3)

    def forward(self, inputs):
        return self.out(self.table((inputs.abs() * 20).long()).mean(dim=1))


def sparse(group):
    torch.manual_seed(0)
    return train(DistributedDataParallel(Words(), process_group=group))


def uneven_inputs(group):
    model = DistributedDataParallel(network(), process_group=group)
    with model.join():
        losses = train(model, steps=2 + dist.get_rank())
    return losses + train(model)


def fsdp(group):
    from torch.distributed.device_mesh import DeviceMesh
    from torch.distributed.fsdp import fully_shard

    mesh, model = DeviceMesh.from_group(group, "cpu"), network()
    for part in model[0], model[3], model:
        fully_shard(part, mesh=mesh)
    return train(model)


def flat_fsdp(group):
    from torch.distributed.fsdp import FullyShardedDataParallel

    return train(FullyShardedDataParallel(network(), group, device_id=torch.device("cpu")))


@pytest.mark.parametrize(
    "way",
    [
        *(ddp, unused, zero, fp16, power_sgd, power_sgd_in_buckets, sparse, uneven_inputs),
        *(pytest.param(way, marks=needs_torch_2) for way in (fsdp, flat_fsdp)),
    ],
)
def test_the_losses_are_gloos(way):
    gloo = []  # keeps it: in PyTorch 1, Gloo aborts if one of its own threads drops it last

    def body(rank):
        gloo.append(dist.new_group(backend="gloo"))
        return way(dist.group.WORLD), way(*gloo)

    for ours, gloos in on_backend(3, body):
        assert ours == pytest.approx(gloos, abs=2e-3 if way is fp16 else 1e-5)
        assert ours[-1] < ours[0]


@pytest.mark.parametrize("hook", [tributary.ddp.bf16_hook, tributary.ddp.int8_hook])
def test_our_hooks_need_no_group(hook):
    def body(rank):
        model = DistributedDataParallel(network(), bucket_cap_mb=0.001)
        model.register_comm_hook(None, hook)
        return train(model), ddp(None)

    for rounded, full in on_backend(2, body):
        assert rounded == pytest.approx(full, abs=0.01)
        assert rounded != full


@pytest.mark.parametrize("hook", [None, tributary.ddp.int8_hook])
def test_int8_carries_small_gradients_through_ddp(hook):
    """Beside 100, 0.1 rounds to 0 unless each bucket is known again in the next step."""

    def body(rank):
        model, total = DistributedDataParallel(nn.Linear(2, 1, bias=False)), 0
        if hook:
            model.register_comm_hook(None, hook)
        for step in range(200):
            model.zero_grad()
            model(torch.tensor([100, 0.1])).backward()
            assert step > 0 or model.module.weight.grad[0, 1] == 0
            total += model.module.weight.grad[0, 1].item()
        return total / 200

    options = tributary.backend.Options(precision=None if hook else "int8")
    assert on_backend(2, body, pg_options=options) == pytest.approx([0.1] * 2, abs=0.06)


def test_backward_names_a_lost_rank():
    def body(rank):
        model = DistributedDataParallel(nn.Linear(20, 3))
        train(model)
        dist.barrier()
        if rank == 1:
            die()
        with pytest.raises(RuntimeError, match="rank 1"):
            train(model)
        return "told"

    assert on_backend(3, body) == ["told", None, "told"]
