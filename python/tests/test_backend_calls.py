"""Each call of torch.distributed, on a cluster that the ranks start."""

import functools
import os
from datetime import timedelta

import pytest
import torch
import torch.distributed as dist
from launch import needs_torch_2, on_backend
from torch.distributed import ReduceOp

import tributary
import tributary.backend

SIZE = 3
FLOATS = [torch.float16, torch.bfloat16, torch.float32, torch.float64]
INTEGERS = [torch.int8, torch.uint8, torch.int16, torch.int32, torch.int64]
TYPES = [*FLOATS, *INTEGERS, torch.bool, torch.complex64]

pytestmark = pytest.mark.usefixtures("_no_cluster")


def own(rank, dtype=torch.float32, length=1001):
    """Returns a rank's tensor, whose sums and products are exact in every type."""
    return torch.randint(5, (length,), generator=torch.Generator().manual_seed(rank)).to(dtype)


def same(got, want):
    assert got.dtype == want.dtype
    assert torch.equal(got, want), (got, want)


def test_every_operation_on_every_type():
    arithmetic = [(ReduceOp.SUM, torch.add), (ReduceOp.PRODUCT, torch.mul)]
    ordered = [(ReduceOp.MIN, torch.minimum), (ReduceOp.MAX, torch.maximum)]
    bitwise = [
        (ReduceOp.BAND, torch.bitwise_and),
        (ReduceOp.BOR, torch.bitwise_or),
        (ReduceOp.BXOR, torch.bitwise_xor),
    ]
    cases = [(dtype, *op) for dtype in FLOATS for op in arithmetic + ordered]
    cases += [(dtype, *op) for dtype in [*INTEGERS, torch.bool] for op in arithmetic + ordered + bitwise]
    cases += [(torch.complex64, *arithmetic[0])]

    def body(rank):
        for dtype, op, combine in cases:
            tensor = own(rank, dtype)
            dist.all_reduce(tensor, op)
            same(tensor, functools.reduce(combine, [own(r, dtype) for r in range(SIZE)]))
        mean = torch.tensor([3.0 * rank])
        dist.all_reduce(mean, ReduceOp.AVG)
        assert mean == 3

    on_backend(SIZE, body, lambda rank: {"TRIBUTARY_SWITCH": f"/rack{rank % 2}"})


@pytest.mark.parametrize("cases", [[(dtype, 7) for dtype in TYPES], [(torch.int32, n) for n in (0, 700_001)]])
def test_every_call(cases):
    def calls(rank, dtype, length):
        everyone = [own(r, dtype, length) for r in range(SIZE)]
        mine, total = everyone[rank], functools.reduce(torch.add, everyone)

        def blanks():
            return [torch.zeros_like(mine) for _ in range(SIZE)]

        dist.broadcast(tensor := mine.clone(), 1)
        same(tensor, everyone[1])
        dist.all_gather(parts := blanks(), mine)
        same(torch.cat(parts), torch.cat(everyone))
        dist.group.WORLD._allgather_base(whole := torch.cat(blanks()), mine).wait()
        same(whole, torch.cat(everyone))
        dist.gather(mine, parts := blanks() if rank == 2 else None, 2)
        if rank == 2:
            same(torch.cat(parts), torch.cat(everyone))
        dist.scatter(tensor, everyone if rank == 1 else None, 1)
        same(tensor, mine)

        dist.reduce(tensor := mine.clone(), 2)
        same(tensor, total if rank == 2 else mine)
        dist.reduce_scatter(tensor, [mine.roll(r) for r in range(SIZE)])
        same(tensor, total.roll(rank))
        dist.group.WORLD._reduce_scatter_base(tensor, torch.cat([mine.roll(-r) for r in range(SIZE)])).wait()
        same(tensor, total.roll(-rank))

    on_backend(SIZE, lambda rank: [calls(rank, *case) for case in cases])


def test_uneven_segments():
    def body(rank):
        parts = [torch.zeros(r + 1) for r in range(SIZE)]
        dist.all_gather(parts, torch.full((rank + 1,), float(rank)))
        assert torch.cat(parts).tolist() == [0, 1, 1, 2, 2, 2]
        dist.reduce_scatter(mine := torch.empty(rank + 1), parts)
        assert mine.tolist() == [SIZE * rank] * (rank + 1)

    on_backend(SIZE, body)


def test_any_layout():
    def body(rank):
        table = torch.arange(12.0).reshape(3, 4)
        with torch.inference_mode():
            frozen = table.t().contiguous().t()
        spaced = table.repeat_interleave(2, dim=1)[:, ::2].requires_grad_()
        dist.all_reduce(tensor := [table.clone(), frozen, spaced][rank])
        same(tensor, SIZE * table)
        dist.all_reduce(table)
        table.resize_(1000)  # as FSDP does; a view by NumPy would forbid it

    on_backend(SIZE, body)


def test_sparse_tensors():
    def sparse(rank):
        indices = torch.tensor([[rank, 5, 5], [1, 2**30, 2**30]])[:, : 3 * (rank > 0)]
        return torch.sparse_coo_tensor(indices, torch.ones(indices.shape[1], 2) * rank, (9, 2**31, 2))

    def body(rank):
        dist.all_reduce(tensor := sparse(rank))
        want = (sparse(1) + sparse(2)).coalesce()
        same(tensor.indices(), want.indices())
        same(tensor.values(), want.values())
        dist.all_reduce(nothing := sparse(0))
        assert nothing.values().shape == (0, 2)

    on_backend(SIZE, body)


def test_objects():
    def body(rank):
        dist.all_gather_object(seen := [None] * SIZE, {"é" * rank})
        assert seen == [{""}, {"é"}, {"éé"}]
        dist.broadcast_object_list(items := [rank, str(rank)], 2)
        assert items == [2, "2"]
        dist.scatter_object_list(mine := [None], ["a", "bb", 3], 0)
        dist.gather_object(mine[0], seen if rank == 1 else None, 1)
        return seen

    assert on_backend(SIZE, body)[1] == ["a", "bb", 3]


def test_asynchronous_work():
    def body(rank):
        if rank == 1:
            dist.recv(torch.zeros(1), 0)
        tensors = [torch.full((50_000 * i,), 1.0) for i in range(40)]  # more than the first shared file
        works = [dist.all_reduce(tensor, async_op=True) for tensor in tensors]
        chained = works[3].get_future().then(lambda done: done.value()[0].sum())
        if rank == 0:
            assert not works[0].is_completed()
            with pytest.raises(RuntimeError, match="timed out"):
                works[0].wait(timedelta(milliseconds=1))
            dist.send(torch.zeros(1), 1)
        assert chained.wait() == 300_000
        assert all(work.wait() and work.is_completed() for work in works)
        assert all((tensor == 2).all() for tensor in tensors)

    on_backend(2, body)


def test_subgroups():
    def body(rank):
        halves = [dist.new_group([0, 2]), dist.new_group([1, 3])]
        dist.all_reduce(total := torch.tensor([rank]), group=halves[rank % 2])
        dist.broadcast(last := torch.tensor([rank]), 2 + rank % 2, group=halves[rank % 2])
        dist.destroy_process_group(halves[rank % 2])
        dist.barrier()
        return total.item(), last.item()

    assert on_backend(4, body) == [(2, 2), (4, 3)] * 2


@pytest.mark.skipif(not hasattr(dist.ProcessGroup, "split_group"), reason="needs a newer PyTorch")
def test_split_group_is_refused():
    def body(rank):
        with pytest.raises(RuntimeError, match="use new_group"):
            dist.split_group(split_ranks=[[0], [1]])
        return "told"

    assert on_backend(2, body) == ["told"] * 2


def test_a_subgroup_of_another_backend():
    def body(rank):
        groups = [dist.new_group(ranks, backend="tributary") for ranks in ([1, 2], [0, 1, 2])]
        total = torch.tensor([rank])
        for group in groups[rank == 0 :]:
            dist.all_reduce(total, group=group)
        return total.item()

    assert on_backend(SIZE, body, backend="gloo") == [6] * SIZE


def test_what_gloo_does():
    def body(rank):
        sent = dist.isend(torch.tensor([rank]), (rank + 1) % SIZE)
        assert dist.recv(got := torch.tensor([-1])) == got == (rank - 1) % SIZE
        sent.wait()
        dist.all_to_all_single(column := torch.zeros(SIZE), torch.arange(SIZE) + 10.0 * rank)
        assert column.tolist() == [rank, 10 + rank, 20 + rank]

    on_backend(SIZE, body)


def test_a_group_without_gloo():
    def body(rank):
        dist.all_gather_object(seen := [None] * 2, rank)
        dist.barrier()
        with pytest.raises(RuntimeError, match="send needs Gloo"):
            dist.send(torch.ones(1), 1 - rank)
        return seen

    assert on_backend(2, body, pg_options=tributary.backend.Options(gloo=False)) == [[0, 1]] * 2


def test_the_window_reaches_the_cluster():
    def body(rank):
        dist.all_reduce(total := torch.ones(1 << 20))
        with pytest.raises(tributary.TributaryError, match="the window is -1 bytes"):
            dist.new_group(pg_options=tributary.backend.Options(window=-1))
        return total.min().item()

    assert on_backend(2, body, pg_options=tributary.backend.Options(window=1 << 16)) == [2, 2]


def test_int8_does_not_build_up():
    def body(rank):
        gradient = torch.tensor([100.0, 0.1] * 500)
        bucket, total = torch.empty(1000), torch.zeros(1000)
        for step in range(200):
            dist.all_reduce(bucket.copy_(gradient))
            assert step > 0 or bucket[1] == 0
            total += bucket
        assert (total / 400 - gradient).abs().max() < 0.06
        dist.all_reduce(count := torch.tensor([1000, 1]))
        assert count.tolist() == [2000, 2]

    on_backend(2, body, pg_options=tributary.backend.Options(precision="int8"))


def test_mistakes_leave_the_group_usable():
    def body(rank):
        one, big = torch.ones(1), torch.ones([600_001, 900_001][rank])
        for error, message, call in [
            (TypeError, "'xor' does not apply to float32", lambda: dist.all_reduce(one, ReduceOp.BXOR)),
            (ValueError, "each of 2 ranks, not 1", lambda: dist.all_gather([one], one)),
            (ValueError, "expected 2 elements", lambda: dist.group.WORLD._allgather_base(one, one)),
            (RuntimeError, "600001.*900001|900001.*600001", lambda: dist.all_reduce(big)),
        ]:
            with pytest.raises(error, match=message):
                call()
        dist.all_reduce(one)
        assert one == 2

    on_backend(2, body)


def test_a_group_uses_the_backends_worker():
    def body(rank):
        del os.environ["TRIBUTARY_SOCKET_DIR"]
        with tributary.Group(timeout=60) as group:
            return group.allreduce(torch.ones(1).numpy())[0]

    assert on_backend(2, body) == [2, 2]


@needs_torch_2
def test_functional_collectives():
    from torch.distributed import _functional_collectives as functional

    def body(rank):
        world = dist.group.WORLD
        assert functional.all_reduce(torch.ones(2), "avg", world).tolist() == [1, 1]
        assert functional.all_gather_tensor(torch.tensor([rank]), 0, world).tolist() == [0, 1]
        assert functional.reduce_scatter_tensor(torch.arange(2), "sum", 0, world).tolist() == [2 * rank]

    on_backend(2, body)
