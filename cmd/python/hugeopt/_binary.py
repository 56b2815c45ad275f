"""Where the hugeopt command is."""

import functools
import os
import shutil
from pathlib import Path
from typing import Optional

from ._result import Error

_NAME = "hugeopt.exe" if os.name == "nt" else "hugeopt"


def find_binary() -> str:
    """Prefer the command that came with this package: its folder need not be on the PATH."""
    path = os.environ.get("HUGEOPT_BINARY") or _installed() or shutil.which(_NAME)
    if path is None:
        raise Error(
            "the hugeopt command was not found; install this package with pip, which adds it, "
            "or set HUGEOPT_BINARY to its path"
        )
    return path


@functools.cache
def _installed() -> Optional[str]:
    from importlib import metadata  # slow to import, and not always needed

    site = Path(__file__).parent.parent
    candidates = [site / "bin" / _NAME]  # pip install --target
    for package in metadata.distributions(name="hugeopt", path=[str(site)]):
        candidates += [site / file for file in package.files or () if file.name == _NAME]
    return next((str(path.resolve()) for path in candidates if path.is_file()), None)
