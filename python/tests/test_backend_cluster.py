"""The cluster that the ranks start, and the ways in which it ends."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path

import pytest
import torch
import torch.distributed as dist
from launch import await_end, die, fork, free_port, in_processes, needs_torch_2, on_backend, started_processes

from tributary import TributaryError
from tributary.backend import _slurm

ROOT = Path(__file__).parents[2]

pytestmark = [
    pytest.mark.usefixtures("_no_cluster"),
    pytest.mark.skipif(sys.platform != "linux", reason="reads /proc"),
]


def sum_of_ranks(rank):
    dist.all_reduce(total := torch.tensor([rank]))
    return total.item()


def own_hosts(rank):
    return {"TRIBUTARY_NAME": f"node{rank}"}


@pytest.fixture
def key_file(tmp_path):
    path = tmp_path / "key"
    path.touch(0o600)
    path.write_bytes(subprocess.check_output(["tributary", "keygen"]))
    return str(path)


@pytest.mark.parametrize(
    ("variables", "switches"),
    [
        ([{}] * 3, ["/"]),
        ([{"TRIBUTARY_SWITCH": s} for s in ("/oslo/a", "/oslo/a", "rome")], ["/oslo/a", "rome"]),
        (
            [
                {"SLURMD_NODENAME": f"n{i}.x", "SLURM_TOPOLOGY_ADDR": f"top.s{i // 2}.n{i}.x"}
                for i in range(3)
            ],
            ["/top/s0", "/top/s0", "/top/s1"],
        ),
        ([{"TRIBUTARY_TOPOLOGY": "example", "TRIBUTARY_SWITCH": f"s{i}"} for i in (3, 6, 6)], ["s3", "s6"]),
    ],
)
def test_the_tree(variables, switches, key_file):
    http = f"127.0.0.1:{free_port()}"

    def body(rank):
        status = rank or subprocess.check_output(["tributary", "status", "--json", "--cluster", http])
        assert sum_of_ranks(rank) == 3
        return status

    common = {"TRIBUTARY_HTTP": http, "TRIBUTARY_KEY_FILE": key_file}
    members = json.loads(on_backend(3, body, lambda rank: {**common, **variables[rank]})[0])["members"]
    assert [member["switch"] for member in members if member["role"] == "worker"] == switches


def free_pair_of_ports():
    while True:
        with contextlib.suppress(OSError), socket.socket() as probe:
            probe.bind(("127.0.0.1", (port := free_port()) + 1))
            return port


def test_named_ports(key_file):
    port, http = free_pair_of_ports(), f"127.0.0.1:{free_port()}"

    def body(rank):
        return subprocess.check_output(["tributary", "status", "--json", "--cluster", http])

    variables = {
        "TRIBUTARY_BIND": f"127.0.0.1:{port}",
        "TRIBUTARY_HTTP": http,
        "TRIBUTARY_KEY_FILE": key_file,
    }
    members = json.loads(on_backend(1, body, lambda rank: variables)[0])["members"]
    ports = {member["role"]: int(member["addr"].rpartition(":")[2]) for member in members}
    assert ports == {"worker": port, "coordinator": port + 1}


def test_named_ports_serve_one_group_after_another(tmp_path):
    ports = [free_pair_of_ports(), free_port()]

    def run(rank):
        for attempt in range(3):
            store = dist.FileStore(str(tmp_path / str(attempt)), 2)
            dist.init_process_group("tributary", store=store, rank=rank, world_size=2)
            assert sum_of_ranks(rank) == 1
            dist.destroy_process_group()

    in_processes(2, run, lambda rank: {**own_hosts(rank), "TRIBUTARY_BIND": f"127.0.0.1:{ports[rank]}"})


def test_a_port_that_stays_taken_is_named():
    def run(rank):
        with pytest.raises(TributaryError, match=f"{address}: address already in use"):
            dist.init_process_group("tributary", timeout=timedelta(seconds=4))

    with socket.create_server(("127.0.0.1", 0)) as holder:
        address = f"127.0.0.1:{holder.getsockname()[1]}"
        in_processes(1, run, lambda rank: {"TRIBUTARY_HTTP": address})


def test_a_given_key_stays_out_of_the_store(key_file, tmp_path):
    def keys_in_store(name, hosts, **variables):
        def run(rank):
            store = dist.FileStore(str(tmp_path / name), -1)  # which then stays
            dist.init_process_group("tributary", store=store, rank=rank, world_size=2)
            dist.barrier()

        in_processes(2, run, lambda rank: {**own_hosts(rank % hosts), **variables})
        stored = (tmp_path / name).read_bytes()
        return stored.count(b'"key": "') - stored.count(b'"key": ""')

    assert keys_in_store("fresh", hosts=2) == 1
    assert keys_in_store("alone", hosts=1) == 0
    assert keys_in_store("given", hosts=2, TRIBUTARY_KEY_FILE=key_file) == 0


@pytest.mark.parametrize("end", [dist.destroy_process_group, lambda: os._exit(1), die])
def test_nothing_outlives_the_ranks(end):
    reports = fork.SimpleQueue()

    def run(rank):
        dist.init_process_group("tributary")
        reports.put((started_processes(), dist.group.WORLD.group._folder))
        dist.barrier()
        end()

    in_processes(3, run, lambda rank: own_hosts(rank // 2))
    children, folders = zip(*(reports.get() for _ in range(3)))
    assert sorted(map(len, children)) == [0, 1, 1]
    await_end([pid for pids in children for pid in pids])
    assert not any(folder.exists() for folder in folders)


@pytest.mark.parametrize("lost", [0, 2])
@pytest.mark.parametrize("hosts", [1, 3])
def test_a_lost_rank_is_named(lost, hosts):
    def body(rank):
        dist.barrier()
        if rank == lost:
            die()
        with pytest.raises(RuntimeError) as caught:
            dist.all_reduce(torch.ones(1000))
        return str(caught.value)

    errors = on_backend(3, body, lambda rank: own_hosts(rank % hosts))
    assert [f"rank {lost}" in error for error in errors if error] == [True, True], errors


def test_a_subgroup_outlives_rank_0_and_names_global_ranks():
    def body(rank):
        rest = dist.new_group([1, 2])
        dist.barrier()
        if rank == 0:
            die()
        with pytest.raises(RuntimeError, match="rank 0"):
            dist.barrier()
        dist.barrier(rest)
        if rank == 2:
            die()
        with pytest.raises(RuntimeError, match="global rank 2"):
            dist.barrier(rest)
        return "told"

    assert on_backend(3, body, own_hosts) == [None, "told", None]


def test_a_lost_coordinator_is_placed():
    def body(rank):
        dist.barrier()
        if rank == 0:
            os.kill(*started_processes(), 9)
            die()
        with pytest.raises(RuntimeError, match="rank 0"):
            dist.barrier()
        return "told"

    assert on_backend(2, body, own_hosts) == [None, "told"]


def test_a_timeout_names_the_silent_rank():
    told = fork.Event()

    def body(rank):
        if rank == 1:
            return told.wait(60)
        options = dist.BarrierOptions()
        options.timeout = timedelta(seconds=1)
        with pytest.raises(RuntimeError, match=r"timed out after 1s.*rank 1"):
            dist.group.WORLD.barrier(options).wait()
        return told.set()

    on_backend(2, body)


def test_a_rank_that_never_comes_is_named():
    def run(rank):
        second = timedelta(seconds=1)
        with pytest.raises(TributaryError, match="waiting for rank 1 to join"):
            dist.init_process_group("tributary", store=dist.HashStore(), rank=0, world_size=2, timeout=second)

    in_processes(1, run)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"TRIBUTARY_TOPOLOGY": "missing.yaml"}, "rank 0 could not start a worker.*missing.yaml"),
        ({"TRIBUTARY_TOPOLOGY": "example", "TRIBUTARY_SWITCH": "s9"}, 'no switch "s9"'),
        ({"GLOO_SOCKET_IFNAME": "absent0"}, "absent0"),
        ({"PATH": "/absent"}, "no `tributary` on the PATH"),
    ],
)
def test_every_rank_hears_why_the_cluster_did_not_start(variables, message, tmp_path):
    def run(rank):
        store = dist.FileStore(str(tmp_path / "store"), -1)
        with pytest.raises(TributaryError, match=message):
            dist.init_process_group("tributary", store=store, rank=rank, world_size=3)

    in_processes(3, run, lambda rank: {**own_hosts(rank // 2), **variables})


def test_a_store_with_the_keys_of_earlier_groups(tmp_path):
    def run(rank):
        store, totals = dist.FileStore(str(tmp_path / "store"), -1), []
        for _ in range(2):
            dist.init_process_group("tributary", store=store, rank=rank, world_size=3)
            totals.append(sum_of_ranks(rank))
            store.delete_key("store_based_barrier_key:1")  # PyTorch 1's own, which it cannot reuse
            dist.barrier()
            dist.destroy_process_group()
        return totals

    for _ in range(2):
        assert in_processes(3, run, own_hosts) == [[3, 3]] * 3


def test_a_cluster_that_is_up(cluster, cluster_sockets):
    def body(rank):
        return sum_of_ranks(rank), len(started_processes())

    assert on_backend(3, body, lambda rank: {"TRIBUTARY_SOCKET_DIR": cluster_sockets}) == [(3, 0)] * 3
    joining = {"TRIBUTARY_JOIN": cluster, "TRIBUTARY_SWITCH": "left"}
    assert on_backend(3, body, lambda rank: joining) == [(3, 1), (3, 0), (3, 0)]


def test_two_jobs_on_one_host_join_one_cluster(cluster, tmp_path):
    started = fork.Barrier(4)

    def run(process):
        job, rank = divmod(process, 2)
        store = dist.FileStore(str(tmp_path / str(job)), 2)
        dist.init_process_group("tributary", store=store, rank=rank, world_size=2)
        started.wait(60)
        return sum_of_ranks(process)

    joining = {"TRIBUTARY_JOIN": cluster, "TRIBUTARY_SWITCH": "left"}
    assert in_processes(4, run, lambda process: joining) == [1, 1, 5, 5]


@pytest.mark.parametrize(
    ("hostlist", "first"), [("n1", "n1"), ("gpu[07-09,12],cpu1", "gpu07"), ("a,r[1,3]n[2-4]", "a")]
)
def test_slurms_first_node(hostlist, first):
    assert _slurm.first_node(hostlist) == first


RESTARTING = """
import os, torch, torch.distributed as dist, tributary.backend
dist.init_process_group("tributary")
dist.all_reduce(total := torch.ones(1))
if os.environ["TORCHELASTIC_RESTART_COUNT"] == "0" and dist.get_rank() == 0:
    os.kill(os.getpid(), 9)
dist.barrier()
print("attempt", os.environ["TORCHELASTIC_RESTART_COUNT"], "got", total.item())
"""


@pytest.fixture
def network(monkeypatch):
    """Makes the hosts w0 and w1 in two racks, and yields the command that made them."""
    if os.geteuid() or not shutil.which("tc") or subprocess.call(["unshare", "--net", "--mount", "true"]):
        pytest.skip("needs iproute2, and root for network namespaces")
    monkeypatch.setenv("NETWORK", f"python{os.getpid()}")
    monkeypatch.delenv("GLOO_SOCKET_IFNAME")  # the backend has to find its addresses
    script = ROOT / "bench" / "network"
    subprocess.check_call(["bash", script, "racks", "1,1", "none", "none"])
    yield ["bash", script]
    subprocess.check_call(["bash", script, "down"])


@needs_torch_2
def test_torchrun_restarts_its_ranks_on_two_hosts(network, tmp_path):
    (script := tmp_path / "train.py").write_text(RESTARTING)
    first = subprocess.check_output([*network, "addr", "w0"], text=True).strip()
    torchrun = [sys.executable, "-m", "torch.distributed.run", "--nnodes=2", "--max-restarts=1"]

    def run(host):
        return subprocess.run(
            [*network, "run", f"w{host}", *torchrun, f"--master-addr={first}", f"--node-rank={host}", script],
            env={**os.environ, "PYTHONPATH": str(ROOT / "python" / "src")},
            capture_output=True,
            text=True,
            timeout=300,
        )

    with ThreadPoolExecutor() as pool:
        hosts = list(pool.map(run, range(2)))
    assert [done.stdout for done in hosts] == ["attempt 1 got 2.0\n"] * 2, [done.stderr for done in hosts]
