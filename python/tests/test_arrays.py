import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tributary import TributaryError


@pytest.mark.parametrize("dtype", ["float32", "float64", "int64"])
def test_operations(on_ranks, dtype):
    inputs = (np.random.default_rng(1).integers(-99, 99, (3, 50_001)) * 3).astype(dtype)

    def body(group):
        for op in ["sum", "mean", "min", "max"]:
            array = inputs[group.rank].copy()
            assert group.allreduce(array, op) is array
            assert_array_equal(array, getattr(inputs, op)(axis=0))
        assert group.contributors == 3

    on_ranks(3, body)


@pytest.mark.parametrize(
    "dtype", ["int8", "uint8", "int16", "int32", "uint64", "bool", "float16", "complex64"]
)
def test_other_types(on_ranks, dtype):
    inputs = np.random.default_rng(1).integers(0, 3, (2, 99)).astype(dtype)

    def body(group):
        assert_array_equal(group.allreduce(inputs[group.rank].copy()), inputs[0] + inputs[1])
        assert_array_equal(group.broadcast(inputs[group.rank].copy(), root=1), inputs[1])

    on_ranks(2, body)


@pytest.mark.parametrize("feedback", [None, "gradient"])
def test_int8_does_not_build_up(on_ranks, feedback):
    gradient = np.float32([100, 0.1] * 500)  # each 0.1 alone rounds to 0

    def body(group):
        array, total = np.empty_like(gradient), np.zeros_like(gradient)
        for step in range(200):
            array = np.empty_like(array) if feedback else array
            array[:] = gradient
            total += group.allreduce(array, "mean", precision="int8", feedback=feedback)
            assert step > 0 or total[1] == 0
        assert_allclose(total / 200, gradient, atol=0.06)

    on_ranks(2, body)


def test_any_layout_is_reduced_in_place(on_ranks):
    def body(group):
        table = np.arange(12.0).reshape(3, 4)
        arrays = [np.asfortranarray(table), table.astype(">f8"), table.repeat(2, axis=1)[:, ::2]]
        array = arrays[group.rank]
        group.allreduce(array)
        assert_array_equal(array, 3 * table)
        assert group.allreduce(np.array(2.0)) == 6
        assert group.allreduce(np.empty((0, 3))).shape == (0, 3)
        assert_array_equal(group.allreduce(np.array([np.nan, np.inf])), [np.nan, np.inf])

    on_ranks(3, body)


def test_a_contiguous_array_is_not_copied(join):
    array = np.ones(1 << 20)
    with join(0, 1) as group:
        tracemalloc.start()
        group.allreduce(array)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert peak < array.nbytes / 2


def test_calls_overlap(on_ranks):
    def body(group):
        futures = [group.start_allreduce(np.full(100 * i, i)) for i in range(300)]
        group.barrier()
        for i, future in enumerate(futures):
            assert_array_equal(future.result(), np.full(100 * i, 2 * i))

    on_ranks(2, body)


def test_broadcast(on_ranks):
    def body(group):
        array = np.full((2, 40_000), float(group.rank), order="F")
        array.flags.writeable = group.rank != 1
        assert (group.broadcast(array, root=1) == 1).all()

    on_ranks(3, body)


def test_barrier_waits_for_every_rank(on_ranks):
    arrived = []

    def body(group):
        arrived.append(group.rank)
        group.barrier()
        return len(arrived)

    assert on_ranks(4, body) == [4] * 4


def test_precision(on_ranks):
    exact = np.linspace(1, 2, 1000, dtype=np.float32)

    def body(group):
        rounded = group.allreduce(exact.copy(), precision="bf16")
        assert_allclose(rounded, 2 * exact, rtol=2**-7)
        assert (rounded != 2 * exact).any()
        with pytest.raises(TributaryError, match="overflow"):
            group.allreduce(np.float32([60_000]), precision="fp16")

    on_ranks(2, body)


def test_a_bad_argument_leaves_the_group_usable(join):
    with join(0, 1) as group:
        for error, message, call in [
            (TypeError, "not list", lambda: group.allreduce([1.0])),
            (TypeError, "object", lambda: group.broadcast(np.array([None]))),
            (
                TypeError,
                "'min' does not apply to complex64",
                lambda: group.allreduce(np.complex64([1]), "min"),
            ),
            (TypeError, "float64", lambda: group.allreduce(np.ones(1), precision="bf16")),
            (TypeError, "a str", lambda: group.allreduce(np.float32([1]), precision="int8", feedback=0)),
            (ValueError, "median", lambda: group.allreduce(np.ones(1), "median")),
            (ValueError, "fp8", lambda: group.allreduce(np.ones(1), precision="fp8")),
            (ValueError, "read-only", lambda: group.allreduce(np.frombuffer(bytes(8)))),
            (ValueError, "no rank 1", lambda: group.broadcast(np.ones(1), root=1)),
        ]:
            with pytest.raises(error, match=message):
                call()
        assert group.allreduce(np.ones(1)) == 1
    with pytest.raises(TributaryError, match="closed"):
        group.barrier()
