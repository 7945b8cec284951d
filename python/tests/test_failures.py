import multiprocessing
import os
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import tributary
from tributary import TributaryError

fork = multiprocessing.get_context("fork")


def test_ranks_that_disagree_hear_both_sides(on_ranks):
    def body(group):
        with pytest.raises(TributaryError) as caught:
            group.allreduce(np.ones([111, 222][group.rank]))
        assert "111" in str(caught.value)
        assert "222" in str(caught.value)

    on_ranks(2, body)


def test_a_missing_rank_is_named(join):
    with pytest.raises(TributaryError, match="rank 1"):
        join(0, 2, timeout=1)


def test_an_unknown_strategy_is_named(join):
    with pytest.raises(TributaryError, match="luck"):
        join(0, 1, strategy="luck")


def die_after_joining(join, **options):
    """Starts rank 1 of 2, which forks like a data loader and is killed. Returns its child's lifeline."""
    lifeline, held = fork.Pipe()

    def run():
        held.close()
        join(1, 2, **options).barrier()
        if os.fork() == 0:
            lifeline.poll(None)
        os.kill(os.getpid(), signal.SIGKILL)

    fork.Process(target=run).start()
    return held


def test_a_killed_rank_fails_the_others(join):
    with die_after_joining(join), join(0, 2, timeout=3600) as group:
        group.barrier()
        with pytest.raises(TributaryError, match="rank 1"):
            group.start_allreduce(np.ones(10)).result(timeout=60)


def test_min_size_goes_on_without_a_killed_rank(join):
    with die_after_joining(join, min_size=1), join(0, 2, min_size=1) as group:
        group.barrier()
        assert group.allreduce(np.array([5.0]), "mean") == 5
        assert group.contributors == 1


def test_a_restarted_rank_joins_at_the_next_call(join):
    with die_after_joining(join, min_size=1), join(0, 2, min_size=1) as group, ThreadPoolExecutor() as pool:
        group.barrier()
        group.barrier()  # without rank 1
        with join(1, 2, min_size=1) as restarted:
            pool.submit(restarted.allreduce, np.array([2.0]))
            assert group.allreduce(np.array([5.0])) == 7
            assert group.contributors == 2


def test_a_rank_that_rejoins_gets_the_state(join):
    options = {"min_size": 1, "rejoin": True}

    def rejoin():
        weights, step = np.zeros((2, 300_000), order="F"), np.array(0)
        with join(1, 2, **options) as group:
            assert group.admit(weights, step)
            return weights[1, -1], step, group.allreduce(np.ones(1))

    with die_after_joining(join, **options), join(0, 2, **options) as group, ThreadPoolExecutor() as pool:
        group.barrier()
        weights, step = np.arange(600_000.0).reshape(2, -1), np.array(41)
        assert not group.admit(weights, step)
        joiner = pool.submit(rejoin)
        while not group.admit(weights, step) and not joiner.done():
            pass
        group.allreduce(np.ones(1))
        assert joiner.result() == (599_999, 41, 2)


def admit_until(done, group, *state):
    """Takes steps that count the ranks, until done(count)."""
    while True:
        group.admit(*state)
        if done(group.allreduce(np.ones(1))[0]):
            return


def test_a_group_grows_but_not_by_a_rank_with_other_arrays(join):
    options = {"min_size": 1, "start_size": 1, "rejoin": True}

    def enter(rank, weights):
        with join(rank, 3, **options) as group:
            admit_until(lambda count: count == 3, group, weights)
        return weights.tolist()

    with ThreadPoolExecutor() as pool, join(2, 3, **options) as group:
        group.barrier()
        running = pool.submit(admit_until, lambda count: count == 3, group, np.arange(4.0))
        for wrong in np.zeros(5), np.zeros((2, 2)), np.zeros(4, np.int64):
            with pytest.raises(TributaryError, match=f"rank 0 cannot get.*which are {wrong.dtype}"):
                enter(0, wrong)
            assert not wrong.any()
        assert list(pool.map(enter, [0, 1], np.zeros((2, 4)))) == [[0, 1, 2, 3]] * 2
        running.result()


def test_a_silent_rank_is_dropped_and_comes_back(join):
    options = {"min_size": 1, "rejoin": True, "drop_after": 2}
    with ThreadPoolExecutor() as pool:
        group, silent = pool.map(lambda rank: join(rank, 2, **options), [0, 1])
        with group, silent:
            assert group.allreduce(np.ones(1)) == 1
            with pytest.raises(TributaryError, match=r"rank 1.*kept the others waiting"):
                silent.barrier()
            running = pool.submit(admit_until, lambda count: count == 2, group, np.array(7))
            with join(1, 2, **options) as again:
                admit_until(lambda count: count == 2, again, step := np.array(0))
            running.result()
            assert step == 7


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"drop_after": 5}, ValueError, "pass min_size"),
        ({"start_size": 1}, ValueError, "pass min_size"),
        ({"min_size": 1, "drop_after": 0}, ValueError, "drop_after must be above 0"),
        ({"min_size": 1, "drop_after": 60}, ValueError, "under the timeout"),
        ({"min_size": 2, "start_size": 1}, TributaryError, "from the minimum of 2"),
        ({"min_size": 1, "start_size": 3}, TributaryError, "to the size of 2"),
        ({"window": "16MiB"}, TypeError, "int of bytes"),
        ({"window": 1 << 40}, TributaryError, "the window is 1099511627776 bytes"),
    ],
)
def test_a_bad_option_is_named(join, options, error, message):
    with pytest.raises(error, match=message):
        join(0, 2, **options)


def test_a_name_can_be_used_again_at_once(join):
    for _ in range(200):
        with join(0, 1) as group:
            group.barrier()


def test_a_killed_worker_fails_every_rank(join, extra_worker, socket_dir):
    with ThreadPoolExecutor() as pool:
        joining = pool.submit(join, 0, 2)
        with join(1, 2, socket_dir=socket_dir) as near, joining.result() as far:
            waiting = near.start_allreduce(np.ones(10))
            extra_worker.kill()
            with pytest.raises(TributaryError, match="worker extra has gone"):
                waiting.result()
            with pytest.raises(TributaryError, match="extra"):
                far.allreduce(np.ones(10))


def test_a_worker_that_is_told_to_stop_takes_only_its_own_rank(join, extra_worker, socket_dir):
    def count_until_alone(group):
        while (count := group.allreduce(np.ones(1))[0]) == 2:
            pass
        return count

    with ThreadPoolExecutor() as pool:
        joining = pool.submit(join, 0, 2, min_size=1)
        with join(1, 2, min_size=1, socket_dir=socket_dir) as near, joining.result() as far:
            running = pool.submit(count_until_alone, far)
            assert near.allreduce(np.ones(1)) == 2
            extra_worker.terminate()
            with pytest.raises(TributaryError, match="worker"):
                count_until_alone(near)
            assert running.result() == 1
    assert extra_worker.wait(60) == 0


def test_a_silent_worker_is_given_up(socket_dir, monkeypatch):
    monkeypatch.setattr(sys.modules["tributary._connection"], "SILENCE", 1)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(socket_dir / "frozen.1.sock"))
        listener.listen()
        with pytest.raises(TributaryError, match="worker frozen has been silent"):
            tributary.Group(rank=0, size=1, socket_dir=socket_dir)


def test_a_dead_socket_is_no_worker(socket_dir):
    with socket.socket(socket.AF_UNIX) as dead:
        dead.bind(str(socket_dir / "dead.1.sock"))
    with pytest.raises(TributaryError, match=f"no worker has a socket in {socket_dir}; start"):
        tributary.Group(rank=0, size=1, socket_dir=socket_dir, timeout=0.1)


def test_a_folder_open_to_others_is_refused(socket_dir):
    socket_dir.chmod(0o777)
    with pytest.raises(TributaryError, match="mode 700"):
        tributary.Group(rank=0, size=1, socket_dir=socket_dir)
