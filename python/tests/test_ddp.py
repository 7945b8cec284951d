import copy
import io
import itertools
import pickle
import runpy
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest
import torch
from launch import die, fork, in_processes
from torch import nn
from torch.nn.parallel import DistributedDataParallel

import tributary
import tributary.ddp
from tributary._connection import Connection

EXAMPLES = Path(__file__).parents[2] / "examples"

pytestmark = pytest.mark.usefixtures("cluster")


def beside_gloo(size, body, **options):
    """Returns body(group) from each rank, which has also started torch.distributed."""

    def run(rank):
        with tributary.Group(timeout=60, **options) as group:
            tributary.ddp.init_process_group(group)
            return body(group)

    return in_processes(size, run)


def train(group, hook, dtype=torch.float32):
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
        nn.functional.cross_entropy(outputs, torch.randint(3, (16,))).backward()
        optimizer.step()
    return nn.utils.parameters_to_vector(network.parameters()).detach().double().numpy()


def test_hooks_end_with_the_weights_of_plain_ddp():
    ways = [
        (tributary.ddp.allreduce_hook, torch.float32, 1e-6),
        (tributary.ddp.allreduce_hook, torch.float64, 1e-6),
        (tributary.ddp.fp16_hook, torch.float32, 1e-3),
        (tributary.ddp.bf16_hook, torch.float32, 5e-3),
        (tributary.ddp.int8_hook, torch.float32, 5e-3),
    ]

    def body(group):
        return [train(group, None), *(train(group, hook, dtype) for hook, dtype, _ in ways)]

    (plain, *first), *others = beside_gloo(3, body)
    for i, way in enumerate(ways):
        assert abs(first[i] - plain).max() < way[2], way
        assert all((other[1 + i] == first[i]).all() for other in others), way


def bucket(gradients):
    return SimpleNamespace(buffer=lambda: gradients)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float16, torch.bfloat16, torch.complex64])
def test_a_hook_returns_before_the_other_ranks_call(join, dtype):
    unit = 1 + 2j if dtype.is_complex else 1
    with ThreadPoolExecutor() as pool:
        early, late = pool.map(join, [0, 1], [2, 2])
    with early, late:
        first = tributary.ddp.allreduce_hook(early, bucket(torch.full((5,), unit, dtype=dtype)))
        assert not first.done()
        second = tributary.ddp.allreduce_hook(late, bucket(torch.full((5,), 4 * unit, dtype=dtype)))
        for future in first, second:
            assert future.wait().dtype == dtype
            assert future.wait().tolist() == [2.5 * unit] * 5


def test_fp16_overflows_as_in_pytorchs_hook(on_ranks):
    def body(group):
        return tributary.ddp.fp16_hook(group, bucket(torch.tensor([20_000, 1e9]))).wait().tolist()

    assert on_ranks(4, body) == [[20_000, float("inf")]] * 4


def test_sparse_gradients_are_those_of_plain_ddp():
    def gradient(group, hook):
        torch.manual_seed(0)
        model = DistributedDataParallel(nn.Embedding(50, 4, sparse=True))
        if hook:
            model.register_comm_hook(group, hook)
        model(torch.tensor([group.rank, 7, 7])).square().sum().backward()
        assert model.module.weight.grad.is_sparse
        return model.module.weight.grad.to_dense()

    def body(group):
        assert torch.allclose(gradient(group, tributary.ddp.allreduce_hook), gradient(group, None))

    beside_gloo(2, body)


@pytest.mark.parametrize("lost", [0, 2])
def test_survivors_go_on_with_buffers_and_unused_parameters(lost):
    def body(group):
        network = nn.Sequential(nn.Linear(4, 4), nn.BatchNorm1d(4))
        network.unused = nn.Parameter(torch.ones(1))
        model = DistributedDataParallel(network, find_unused_parameters=True)
        model.register_comm_hook(group, tributary.ddp.allreduce_hook)
        optimizer = torch.optim.SGD(model.parameters(), lr=0.1)
        for step in range(6):
            if (step, group.rank) == (3, lost):
                die()
            optimizer.zero_grad()
            model(torch.randn(8, 4) + group.rank).pow(3).mean().backward()
            optimizer.step()
        return group.contributors, nn.utils.parameters_to_vector(network.parameters()).tolist()

    first, second = filter(None, beside_gloo(3, body, min_size=2))
    assert first == second
    assert first[0] == 2


def test_a_restarted_rank_0_rejoins_ddp():
    """Of four ranks, 0 and 3 are lost. A fifth process then takes the place of rank 0."""
    gone = fork.Event()

    def run(process):
        if process == 4:
            assert gone.wait(60)
        network = nn.Sequential(nn.Linear(4, 4), nn.BatchNorm1d(4))
        optimizer = torch.optim.Adam(network.parameters())
        step, model, left = torch.tensor(0), None, float("inf")
        with tributary.Group(rank=process % 4, size=4, min_size=2, rejoin=True, timeout=60) as group:
            tributary.ddp.init_process_group(group)
            while (left := left - 1) > 0:
                if joined := tributary.ddp.admit(group, network, optimizer, step):
                    left = 4
                if joined or model is None:
                    model = DistributedDataParallel(network)
                    model.register_comm_hook(group, tributary.ddp.allreduce_hook)
                if step == 3 and process in (0, 3):
                    die()
                optimizer.zero_grad()
                model(torch.randn(8, 4) + process).pow(3).mean().backward()
                optimizer.step()
                step += 1
                if step == 5:
                    gone.set()
            return group.contributors, int(step), nn.utils.parameters_to_vector(network.parameters()).tolist()

    first, second, joiner = filter(None, in_processes(5, run))
    assert first == second == joiner
    assert first[0] == 3


def test_a_dropped_rank_comes_back_into_ddp():
    """Rank 1 stalls in step 3, until rank 0 has taken that step alone."""
    dropped = fork.Event()

    def run(rank):
        network, step = normed(), torch.tensor(0)

        def train(group):
            tributary.ddp.init_process_group(group)
            model, joined = None, False
            while not joined:
                if (joined := tributary.ddp.admit(group, network, step)) or model is None:
                    model = DistributedDataParallel(network)
                    model.register_comm_hook(group, tributary.ddp.allreduce_hook)
                assert rank == 0 or step < 3 or dropped.wait(60)
                model(torch.randn(8, 4)).pow(3).mean().backward()
                if step.add_(1) == 4:
                    dropped.set()
            return group.contributors, int(step)

        with tributary.Group(min_size=1, rejoin=True, drop_after=3) as group:
            if rank == 0:
                return train(group)
            with pytest.raises(RuntimeError, match="kept the others waiting"):
                train(group)
        torch.distributed.destroy_process_group()
        with tributary.Group(min_size=1, rejoin=True, drop_after=3) as group:
            return train(group)

    first, second = in_processes(2, run)
    assert first == second
    assert first[0] == 2


def take_steps(join, rank, network, until):
    """Is a rank of four that may come late. Its buffers drift, as they do in training."""
    with join(rank, 4, min_size=1, start_size=2, rejoin=True) as group:
        deadline = time.monotonic() + 120
        while True:
            assert time.monotonic() < deadline
            tributary.ddp.admit(group, network)
            network(torch.randn(8, 4))
            if until(group.allreduce(torch.ones(1).numpy())[0]):
                return nn.utils.parameters_to_vector(network.parameters()).tolist()


def normed():
    return nn.Sequential(nn.Linear(4, 4), nn.BatchNorm1d(4))


def test_a_joiner_with_another_model_fails_alone(join):
    network, begun = normed(), threading.Event()

    def until(count):
        begun.set()
        return count == 3

    with ThreadPoolExecutor() as pool:
        running = [pool.submit(take_steps, join, rank, copy.deepcopy(network), until) for rank in (1, 2)]
        assert begun.wait(60)
        for wrong, message in [
            (nn.Linear(4, 4), r"which are \(float32\[4, 4\], float32\[4\]\)"),
            (normed().double(), "float64"),
            (nn.ModuleDict({"a": nn.Linear(4, 4), "b": nn.BatchNorm1d(4)}), "Missing key"),
        ]:
            with pytest.raises(tributary.TributaryError, match=f"(?s)rank 0 cannot get.*{message}"):
                take_steps(join, 0, wrong, until)
        assert take_steps(join, 0, normed(), until) == running[0].result() == running[1].result()


@pytest.mark.parametrize("call", ["broadcast", "state"])
def test_a_joiner_outlives_a_donor(join, call):
    """Rank 0 is killed when it should send its buffers, or the state."""
    network, begun = normed(), fork.Event()

    def run(rank):
        start, lost = Connection.start, []

        def start_or_die(connection, header, *vectors):
            if header.get("call") == call:
                lost.append(rank or die())
            return start(connection, header, *vectors)

        Connection.start = start_or_die
        torch.manual_seed(rank)
        assert rank < 2 or begun.wait(60)
        return take_steps(join, rank, network if rank < 2 else normed(), lambda _: begun.set() or lost)

    assert in_processes(3, run) == [None, *[nn.utils.parameters_to_vector(network.parameters()).tolist()] * 2]


def test_a_joiner_gets_sparse_momentum_and_views(join):
    begun = threading.Event()

    def run(rank):
        table = nn.Embedding(5, 2, sparse=True)
        optimizer = torch.optim.SGD(table.parameters(), lr=0.1, momentum=0.9)
        views = [torch.rand(1, 3)[:, 0], torch.rand(2, dtype=torch.complex64).conj(), torch.rand(0, 2)]
        assert rank == 0 or begun.wait(60)
        with join(rank, 2, min_size=1, start_size=1, rejoin=True) as group:
            joined, deadline = False, time.monotonic() + 60
            while not joined:
                assert time.monotonic() < deadline
                joined = tributary.ddp.admit(group, table, optimizer, *views)
                optimizer.zero_grad()
                table(torch.tensor([1, 3, 1])).sum().backward()
                optimizer.step()
                begun.set()
            group.barrier()
        return [tensor.resolve_conj().tolist() for tensor in (table.weight, *views)]

    with ThreadPoolExecutor() as pool:
        running, joiner = pool.map(run, range(2))
    assert running == joiner


def test_admit_refuses_what_has_no_state(join):
    with join(0, 1, min_size=1, rejoin=True) as group, pytest.raises(TypeError, match="state_dict, not int"):
        tributary.ddp.admit(group, 7)


def test_a_model_with_a_hook_can_be_copied_and_saved():
    def body(group):
        model = DistributedDataParallel(nn.Linear(2, 2))
        model.register_comm_hook(group, tributary.ddp.allreduce_hook)
        copy.deepcopy(model)
        torch.save(model, io.BytesIO())
        assert copy.deepcopy(group) is group
        return pickle.dumps(group)

    loaded = pickle.loads(beside_gloo(1, body)[0])
    with pytest.raises(tributary.TributaryError, match="loaded from a file"):
        loaded.barrier()


def run_example(*argv):
    sys.argv = list(argv)
    runpy.run_path(str(EXAMPLES / argv[0]), run_name="__main__")
    sys.stdout.flush()


@pytest.mark.skipif(not Path("/usr/share/datasets/fashion-mnist").is_dir(), reason="needs Fashion-MNIST")
def test_diloco_learns_while_rank_0_is_killed_and_rejoins(capfd):
    alone = fork.Event()

    def run(process):
        admit, rounds = tributary.ddp.admit, itertools.count()

        def admit_on_cue(*arguments):
            now = process, next(rounds)
            if now == (0, 2):
                die()
            if now == (1, 3):
                alone.set()
            while not admit(*arguments) and now == (1, 3):
                time.sleep(0.01)

        tributary.ddp.admit = admit_on_cue
        assert process < 2 or alone.wait(60)
        run_example("diloco.py", "--rounds=5", "--local-steps=8")

    in_processes(3, run, lambda process: {"WORLD_SIZE": "2", "RANK": str(process % 2)})
    *_, last, verdict = capfd.readouterr().out.splitlines()
    assert last.split() == ["round", "5", "ranks", "2"]
    assert float(verdict.split()[1]) > 0.6


@pytest.mark.usefixtures("_no_cluster")
def test_the_example_learns(capfd):
    in_processes(2, lambda rank: run_example("ddp.py", "--steps=60"))
    *_, first, _, _, last, verdict = capfd.readouterr().out.splitlines()
    assert float(last.split()[-1]) < float(first.split()[-1]) / 2
    assert verdict == "all 2 ranks hold the same weights"
