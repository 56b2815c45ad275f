"""What is installed: where the hugeopt command is, and the package's version."""

import functools
import os
import shutil
from pathlib import Path
from typing import Any, Optional

from ._result import Error

_SITE = Path(__file__).parent.parent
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


def package_version() -> str:
    return next((str(package.version) for package in _distributions()), "0+source")


@functools.cache
def _installed() -> Optional[str]:
    candidates = [_SITE / "bin" / _NAME]  # pip install --target
    for package in _distributions():
        candidates += [_SITE / file for file in package.files or () if file.name == _NAME]
    return next((str(path.resolve()) for path in candidates if path.is_file()), None)


def _distributions() -> list[Any]:
    """Return the record of this very copy of the package, which a source tree lacks."""
    from importlib import metadata  # slow to import, and not always needed

    return list(metadata.distributions(name="hugeopt", path=[str(_SITE)]))
