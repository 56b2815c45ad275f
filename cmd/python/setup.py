"""Builds the command and its notices into the wheel, for the platform that GOOS and GOARCH name."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import setuptools

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

ROOT = Path(__file__).resolve().parents[2]

# The binary is static, so one Linux wheel serves every C library. Go needs macOS 12.
PLATFORMS = {
    "linux/amd64": "manylinux2014_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux2014_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


def output(*command: str) -> str:
    return subprocess.check_output(command, cwd=ROOT, text=True).strip()


def describe() -> str:
    try:
        return output("git", "describe", "--tags", "--always", "--match=v[0-9]*", "--match=[0-9]*")
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def version(release: str) -> str:
    """Spell v1.2.0 as 1.2.0, v1.2.0-3-gabc as 1.2.0+3.gabc, and a bare commit as 0+abc."""
    stage = r"[-.]?(?:alpha|beta|a|b|rc|post|dev)[-.]?\d*"
    tagged = re.fullmatch(rf"((?:v\d+|\d+\.\d+)(?:\.\d+)*(?:{stage})*)(?:-(.+))?", release)
    public, local = tagged.groups("") if tagged else ("0", release)
    local = ".".join(re.findall(r"[A-Za-z0-9]+", local))
    return "+".join(filter(None, [public.lstrip("v"), local]))


class BuildCommand(setuptools.Command):  # type: ignore[misc]
    """Takes the place of build_scripts, so that pip puts the binary itself on the PATH."""

    user_options: list[Any] = []

    def initialize_options(self) -> None:
        self.build_dir: Any = None
        self.build_lib: Any = None

    def finalize_options(self) -> None:
        self.set_undefined_options("build", ("build_scripts", "build_dir"),
                                   ("build_lib", "build_lib"))

    def get_source_files(self) -> list[str]:
        return []

    def run(self) -> None:
        if shutil.which("go") is None or not (ROOT / "go.mod").exists():
            raise SystemExit("building hugeopt takes Go and its whole repository; or use a wheel")
        shutil.rmtree(self.build_dir, ignore_errors=True)  # it may hold another platform's
        subprocess.run(
            ["go", "build", "-trimpath", "-ldflags", f"-X main.release={describe()}",
             "-o", os.path.abspath(self.build_dir) + os.sep, "./cmd/hugeopt"],
            cwd=ROOT, env={**os.environ, "CGO_ENABLED": "0"}, check=True,
        )
        notices = Path(self.build_lib, "hugeopt", "THIRD-PARTY-NOTICES.txt")
        notices.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run([sys.executable, ROOT / "cmd/python/notices.py", notices], check=True)


class PlatformWheel(bdist_wheel):  # type: ignore[misc]
    def get_tag(self) -> tuple[str, str, str]:
        target = "/".join(output("go", "env", "GOOS", "GOARCH").split())
        if target not in PLATFORMS:
            raise SystemExit(f"there is no wheel for {target}, only for {', '.join(PLATFORMS)}")
        return "py3", "none", PLATFORMS[target]


setuptools.setup(
    version=version(describe()),
    scripts=["hugeopt"],
    cmdclass={"build_scripts": BuildCommand, "bdist_wheel": PlatformWheel},
)
