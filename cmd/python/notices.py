"""Writes the notices that go with a built hugeopt: python notices.py OUTPUT

They cover Go's runtime and each module of go.mod that is linked into the command, for the
platform that GOOS and GOARCH name. A module without a licence file is an error.
"""

from __future__ import annotations

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

LICENCE = re.compile(r"(UN)?LICEN[CS]E|COPYING", re.IGNORECASE)
BESIDE_A_LICENCE = re.compile(r"NOTICE|PATENTS|COPYRIGHT|AUTHORS", re.IGNORECASE)

# Terms that are kept under other names: by package, the file within its module.
ELSEWHERE = {
    "github.com/golang/freetype": "licenses/ftl.txt",
    "golang.org/x/image/font/gofont": "font/gofont/ttfs/README",
}

# Credit that a module's licence asks for, beyond its own text.
CREDITS = {
    "github.com/golang/freetype": (
        "Used under the FreeType License. This software is based in part on the work of the\n"
        "FreeType Team (www.freetype.org). Copyright 2010 The Freetype-Go Authors."
    ),
    "github.com/ajstarks/svgo": "SVGo, by its contributors, is at https://github.com/ajstarks/svgo",
}

PREFACE = """Third-party notices

The hugeopt command contains the following software and fonts, unmodified. These terms are
theirs; they are not a licence for hugeopt itself.
"""


def go(root: Path, *args: str) -> list[str]:
    env = {**os.environ, "CGO_ENABLED": "0"}  # as in a release
    return subprocess.check_output(["go", *args], cwd=root, env=env, encoding="utf-8").splitlines()


def terms_in(folder: Path) -> set[Path]:
    return {
        file for file in folder.iterdir()
        if (LICENCE.match(file.name) or BESIDE_A_LICENCE.match(file.name))
        and file.is_file() and file.suffix != ".go"
    }


def read(file: Path) -> str:
    try:
        return file.read_text("utf-8")
    except UnicodeDecodeError:
        return file.read_text("latin-1")


def section(name: str, version: str, folder: Path, files: set[Path]) -> str:
    if not any(LICENCE.match(file.name) and file.parent == folder for file in files):
        raise SystemExit(f"{name} {version} is linked, but has no licence file in {folder}")
    parts = [f"{'=' * 80}\n{name} {version}\n{'=' * 80}", CREDITS.get(name, "")]
    for file in sorted(files):
        parts += [f"--- {file.relative_to(folder).as_posix()}", read(file).strip("\n")]
    return "\n\n".join(filter(None, parts)) + "\n"


def notices(root: Path, command: str) -> str:
    """Return the text for a main package of the module at root."""
    modules: dict[tuple[str, str, Path], set[Path]] = {}
    fields = "{{$.ImportPath}}\t{{$.Dir}}\t{{.Path}}\t{{.Version}}\t{{.Dir}}"
    template = "{{with .Module}}{{if not .Main}}" + fields + "{{end}}{{end}}"
    for line in go(root, "list", "-deps", "-f", template, command):
        package, inner, name, version, outer = line.split("\t")
        top = Path(outer)
        files = modules.setdefault((name, version, top), set())
        for folder in (Path(inner), *Path(inner).parents):  # a package may have its own terms
            if folder.is_relative_to(top):
                files |= terms_in(folder)
        files |= {top / file for at, file in ELSEWHERE.items() if package.startswith(at + "/")}

    # Some distributions take the licence out of GOROOT. Go's x/sys has the same one.
    goroot, version = go(root, "env", "GOROOT", "GOVERSION")
    homes = [Path(goroot), *(top for name, _, top in modules if name == "golang.org/x/sys")]
    home = next((folder for folder in homes if (folder / "LICENSE").exists()), homes[0])
    sections = [section("Go's runtime and standard library,", version, home, terms_in(home))]
    sections += [section(*module, files) for module, files in sorted(modules.items())]
    return "\n".join([PREFACE, *sections])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    Path(sys.argv[1]).write_bytes(notices(ROOT, "./cmd/hugeopt").encode())
