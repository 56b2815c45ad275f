import os
import subprocess
import tempfile
from pathlib import Path

import pytest

from helpers import PACKAGE, ROOT
from hugeopt import _standby


@pytest.fixture(scope="session", autouse=True)
def binary(tmp_path_factory):
    """The command of this source tree, on the PATH."""
    folder = tmp_path_factory.mktemp("bin")
    subprocess.run(["go", "build", "-o", folder, "./cmd/hugeopt"], cwd=ROOT, check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HUGEOPT_BINARY", str(folder / "hugeopt"))
        patch.setenv("PATH", str(folder), prepend=os.pathsep)
        patch.setenv("PYTHONPATH", os.pathsep.join([str(PACKAGE), str(Path(__file__).parent)]))
        patch.setenv("PYTHONDONTWRITEBYTECODE", "1")
        yield folder / "hugeopt"


@pytest.fixture(autouse=True)
def tidy(tmp_path, monkeypatch):
    """Runs each test in a folder of its own, and fails one that leaves a process or a file."""
    temporary, work = tmp_path / "temporary", tmp_path / "work"
    temporary.mkdir()
    work.mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    monkeypatch.setenv("SLURM_TMPDIR", str(temporary))
    monkeypatch.setattr(tempfile, "tempdir", None)
    monkeypatch.chdir(work)
    yield temporary
    _standby.dismiss()
    assert list(temporary.iterdir()) == []
    with pytest.raises(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)
