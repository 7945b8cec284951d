"""Runs PyTorch's own distributed_test on Gloo and on Tributary, and lists the tests on which they differ.

Usage: torch_suite.py [PATTERN]     only the tests whose names match

The suite skips and branches by the backend's name. Both take Gloo's branches.
"""

import collections
import contextlib
import importlib
import multiprocessing
import os
import re
import sys
import tempfile
import unittest
from collections.abc import Iterator
from typing import Any

import tributary.backend  # noqa: F401

os.environ.update(BACKEND="gloo", WORLD_SIZE="3", DISTRIBUTED_TESTS_DEFAULT_TIMEOUT="120")
suite: Any = importlib.import_module("torch.testing._internal.distributed.distributed_test")
for feature in "ddp", "subgroup":
    suite.DistTestCases.backend_feature[feature].add("tributary")
with contextlib.suppress(ImportError):
    importlib.import_module("torch._dynamo")  # once, and not in each rank


class AlsoGloo(str):
    """A backend's name that the suite takes for Gloo's. PyTorch itself makes a plain string of it."""

    def __eq__(self, other: object) -> bool:
        return other in ("gloo", self.lower())

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


class Case(suite.TestDistBackend, suite.DistributedTest._DistTestBase):  # type: ignore[misc]
    def setUp(self) -> None:
        super().setUp()
        self._start_processes(multiprocessing.get_context("fork").Process)

    def run_test(self, *arguments: Any) -> None:
        if suite.dist.group.WORLD.name() != os.environ["BACKEND"]:
            sys.exit("the test would run on the wrong backend")
        super().run_test(*arguments)


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """Hides what the ranks print."""
    saved = os.dup(1), os.dup(2)
    with tempfile.TemporaryFile() as sink:
        for stream in 1, 2:
            os.dup2(sink.fileno(), stream)
        try:
            yield
        finally:
            sys.stdout.flush()
            for stream, original in enumerate(saved, 1):
                os.dup2(original, stream)
                os.close(original)


def run(name: str, backend: str) -> tuple[str, str]:
    """Returns passed, skipped or failed, and the last lines of the error."""
    os.environ["BACKEND"], suite.BACKEND = backend, AlsoGloo(backend)
    result = unittest.TestResult()
    with silenced():
        Case(name).run(result)
    for _, trace in result.errors + result.failures:
        lines = [line for line in trace.split("To execute this test")[0].splitlines() if line.strip()]
        return "failed", "\n".join("    " + line for line in lines[-8:])
    return "skipped" if result.skipped else "passed", ""


def main(pattern: str = "") -> None:
    outcomes: collections.Counter[tuple[str, str]] = collections.Counter()
    for name in filter(re.compile(pattern).search, unittest.defaultTestLoader.getTestCaseNames(Case)):
        gloo, _ = run(name, "gloo")
        ours, error = ("skipped", "") if gloo == "skipped" else run(name, "tributary")
        outcomes[gloo, ours] += 1
        if "failed" in (gloo, ours) or gloo != ours:
            print(f"{name}: Gloo {gloo}, Tributary {ours}\n{error}", flush=True)
    print(f"PyTorch {suite.torch.__version__}\n{'Gloo':8} {'Tributary':9} tests")
    for (gloo, ours), count in outcomes.most_common():
        print(f"{gloo:8} {ours:9} {count:5}")
    if not outcomes["passed", "passed"] or outcomes["passed", "failed"]:
        sys.exit(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
