"""Builds the package, with the `tributary` program inside it.

TRIBUTARY_PROGRAM   a program that is built already, for GOOS and GOARCH if they are set; or "none"
TRIBUTARY_VERSION   the version to carry
"""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

CHECKOUT = Path(__file__).resolve().parents[1]
VERSION = os.environ.get("TRIBUTARY_VERSION", "0.2.0")
# A copy of this folder alone has no Go source. Its package takes the program from the PATH.
PROGRAM = os.environ.get("TRIBUTARY_PROGRAM", "" if (CHECKOUT / "cmd" / "tributary").is_dir() else "none")

# The program is static, so one wheel serves every C library and every Python.
PLATFORMS = {
    ("linux", "amd64"): "manylinux2014_x86_64.musllinux_1_1_x86_64",
    ("linux", "arm64"): "manylinux2014_aarch64.musllinux_1_1_aarch64",
    ("darwin", "amd64"): "macosx_12_0_x86_64",
    ("darwin", "arm64"): "macosx_12_0_arm64",
}


def target() -> tuple[str, str]:
    machine = {"x86_64": "amd64", "aarch64": "arm64"}.get(platform.machine(), platform.machine())
    return os.environ.get("GOOS", sys.platform), os.environ.get("GOARCH", machine)


def compile_program(path: Path) -> None:
    if not shutil.which("go"):
        sys.exit("error: building needs Go: install it, install a wheel, or set TRIBUTARY_PROGRAM=none")
    command = ["go", "build", "-ldflags=-s -w", "-o", str(path), "./cmd/tributary"]
    flags = "-trimpath -buildvcs=false " + os.environ.get("GOFLAGS", "")
    if subprocess.call(command, cwd=CHECKOUT, env={**os.environ, "CGO_ENABLED": "0", "GOFLAGS": flags}):
        sys.exit("error: the program did not compile; Go's reasons are above")


class BuildWithProgram(build_py):
    def run(self) -> None:
        package = Path("src" if self.editable_mode else self.build_lib, "tributary").resolve()
        shutil.rmtree(
            package / "bin" if self.editable_mode else package, ignore_errors=True
        )  # a former build
        super().run()
        if PROGRAM == "none":
            return
        path = package / "bin" / "tributary"
        path.parent.mkdir(parents=True)
        if PROGRAM:
            shutil.copyfile(PROGRAM, path)
        else:
            compile_program(path)
        path.chmod(0o755)


class WheelForPlatform(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        native = super().get_tag()[2]
        return "py3", "none", native if PROGRAM == "none" else PLATFORMS.get(target(), native)


class DistributionWithProgram(Distribution):
    def has_ext_modules(self) -> bool:
        return PROGRAM != "none"


setup(
    version=VERSION,
    distclass=DistributionWithProgram,
    cmdclass={"build_py": BuildWithProgram, "bdist_wheel": WheelForPlatform},
    entry_points={
        "console_scripts": [] if PROGRAM == "none" else ["tributary = tributary._program:main"],
        # From version 2.14, PyTorch finds the backend by this, with no import.
        "torch.distributed.backends": ["tributary = tributary.backend:register"],
    },
)
