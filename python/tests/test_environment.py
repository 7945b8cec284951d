import os
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from conftest import daemon

import tributary
from tributary import _environment


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"SLURM_PROCID": "2", "SLURM_NTASKS": "8"}, (2, 8)),
        ({"OMPI_COMM_WORLD_RANK": "1", "OMPI_COMM_WORLD_SIZE": "3", "SLURM_PROCID": "0"}, (1, 3)),
        ({"RANK": "0", "WORLD_SIZE": "4", "SLURM_PROCID": "1", "SLURM_NTASKS": "2"}, (0, 4)),
    ],
)
def test_rank_and_size(monkeypatch, variables, expected):
    monkeypatch.setattr(os, "environ", variables)
    assert _environment.rank_and_size() == expected


@pytest.mark.parametrize("variables", [{}, {"RANK": "first", "WORLD_SIZE": "2"}])
def test_no_rank(monkeypatch, variables):
    monkeypatch.setattr(os, "environ", variables)
    with pytest.raises(ValueError, match="RANK and WORLD_SIZE"):
        tributary.Group()


def test_two_launches_do_not_mix(cluster, monkeypatch):
    """Rank 0 of one launch and rank 1 of the other come first."""
    real = _environment.group_name
    launch = threading.local()

    def name():
        with naming:
            monkeypatch.setenv("MASTER_ADDR", "localhost")
            monkeypatch.setenv("MASTER_PORT", str(launch.port))
            return real()

    def run(port, rank, gradient):
        launch.port = port
        with tributary.Group(rank=rank, size=2, timeout=60) as group:
            return group.allreduce(np.float32([gradient]), "mean")[0]

    naming = threading.Lock()
    monkeypatch.setattr(_environment, "group_name", name)
    with ThreadPoolExecutor(4) as pool:
        means = pool.map(run, [1, 2, 1, 2], [0, 1, 1, 0], [1, 100, 1, 100])
        assert list(means) == [1, 100, 1, 100]


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"MASTER_ADDR": "head", "MASTER_PORT": "5", "SLURM_JOB_ID": "7"}, "head:5"),
        ({"MASTER_ADDR": "127.0.0.1", "MASTER_PORT": "5"}, f"{socket.gethostname()}:5"),
        ({"OMPI_COMM_WORLD_RANK": "0", "PMIX_NAMESPACE": "x@1", "SLURM_JOB_ID": "7"}, "mpi-x@1"),
        ({"SLURM_JOB_ID": "7", "SLURM_STEP_ID": "2", "PMIX_NAMESPACE": "x@1"}, "slurm-7.2"),
        ({}, "default"),
    ],
)
def test_group_name(monkeypatch, variables, expected):
    monkeypatch.setattr(os, "environ", variables)
    assert _environment.group_name() == expected


@pytest.mark.parametrize("node", ["test", "n" * 40, "n" * 200], ids=len)
def test_worker_and_client_agree_on_the_default_folder(cluster, monkeypatch, node):
    monkeypatch.delenv("TRIBUTARY_SOCKET_DIR")
    monkeypatch.setenv("SLURM_JOB_ID", str(os.getpid()))
    monkeypatch.setenv("SLURMD_NODENAME", node)
    with daemon("worker", "--join", cluster, "--switch=root"), tributary.Group(rank=0, size=1) as group:
        group.barrier()
        assert _environment.socket_dir().exists()
    assert not _environment.socket_dir().exists()


def test_a_worker_refuses_a_folder_open_to_others(cluster, socket_dir):
    socket_dir.chmod(0o755)
    command = ["tributary", "worker", "--join", cluster, "--switch=root", "--socket-dir", socket_dir]
    worker = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert worker.returncode == 1
    assert "mode 700" in worker.stderr
