import os
import subprocess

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


def test_worker_and_client_agree_on_the_default_folder(cluster, monkeypatch):
    monkeypatch.delenv("TRIBUTARY_SOCKET_DIR")
    monkeypatch.setenv("SLURM_JOB_ID", str(os.getpid()))
    monkeypatch.setenv("SLURMD_NODENAME", "test")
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
