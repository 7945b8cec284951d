"""The tests need `tributary` on the PATH. `go test ./internal/jobs/bridge` builds it and runs them."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import tributary

TOPOLOGY = """switches:
  - {name: root}
  - {name: left, parent: root, workers: 1}
  - {name: right, parent: root, workers: 1}
"""


@contextlib.contextmanager
def daemon(*arguments):
    """Runs a tributary daemon, and yields the process."""
    command = ["tributary", *map(str, arguments), "--log-format=json"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


@pytest.fixture(scope="session")
def cluster_sockets():
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # short enough for a socket's path
        os.environ["TRIBUTARY_SOCKET_DIR"] = folder
        yield folder


@pytest.fixture(scope="session")
def cluster(tmp_path_factory, cluster_sockets):
    """Starts two workers, which larger groups share, and returns the address to join them at."""
    topology = tmp_path_factory.mktemp("cluster") / "tree.yaml"
    topology.write_text(TOPOLOGY)
    with daemon("up", "--topology", topology, "--bind=127.0.0.1:0", "--http=127.0.0.1:0") as up:
        ready = json.loads(up.stderr.readline())
        assert ready["msg"] == "ready", ready
        yield ready["join"]


@pytest.fixture
def _no_cluster(monkeypatch):
    """Has the backend start its own, whatever else runs on this machine."""
    monkeypatch.setenv("TRIBUTARY_SOCKET_DIR", "none")


@pytest.fixture(autouse=True)
def _loopback(monkeypatch):
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo0" if sys.platform == "darwin" else "lo")


@pytest.fixture
def socket_dir():
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        yield Path(folder)


@pytest.fixture
def extra_worker(cluster, socket_dir):
    """Starts a worker called "extra", alone in socket_dir."""
    flags = ["--join", cluster, "--switch=root", "--name=extra", "--socket-dir", socket_dir]
    with daemon("worker", *flags) as process:
        yield process


@pytest.fixture
def join(cluster, request):
    """Returns a function that joins a group of this test's own."""

    def join(rank, size, **options):
        return tributary.Group(request.node.name, rank=rank, size=size, **{"timeout": 60, **options})

    return join


@pytest.fixture
def on_ranks(join):
    """Returns a function that calls body(group) on a thread for each rank, and lists the results."""

    def on_ranks(size, body, **options):
        def run(rank):
            with join(rank, size, **options) as group:
                return body(group)

        with ThreadPoolExecutor(size) as pool:
            return list(pool.map(run, range(size)))

    return on_ranks
