"""What a release carries: its version, its description and others' notices."""

import email
import os
import runpy
import shutil
import subprocess
import sys
import tarfile
import zipfile

import pytest

from helpers import PACKAGE, ROOT

NOTICES = "THIRD-PARTY-NOTICES.txt"


def run(folder, *command, **env):
    return subprocess.check_output(command, cwd=folder, env={**os.environ, **env}, text=True)


@pytest.fixture
def source(tmp_path):
    """A repository with one commit, of the working tree."""
    folder = tmp_path / "source"
    for name in run(ROOT, "git", "ls-files", "-co", "--exclude-standard").splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    run(folder, "git", "init", "--quiet")
    run(folder, "git", "add", ".")
    commit(folder)
    return folder


def commit(folder):
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    run(folder, "git", *identity, "commit", "--quiet", "--allow-empty", "-m", "Test")


def test_a_tagged_release(source, tmp_path):
    run(source, "git", "tag", "v1.2.0")
    target = "/".join(run(source, "go", "env", "GOOS", "GOARCH").split())
    dist = tmp_path / "dist"
    run(source, source / ".ci" / "release", target, HUGEOPT_DIST=str(dist), PYTHON=sys.executable)

    with zipfile.ZipFile(next(dist.glob("*.whl"))) as wheel:
        text = wheel.read(f"hugeopt/{NOTICES}").decode()
        metadata = email.message_from_bytes(wheel.read("hugeopt-1.2.0.dist-info/METADATA"))
        binary = wheel.extract("hugeopt-1.2.0.data/scripts/hugeopt", tmp_path)
    with tarfile.open(next(dist.glob("*.tar.gz"))) as archive:
        name = f"hugeopt-v1.2.0-{target.replace('/', '-')}/{NOTICES}"
        assert archive.extractfile(name).read().decode() == text
    assert metadata["Version"] == "1.2.0" and metadata["Summary"]
    assert metadata["Description-Content-Type"] == "text/markdown"
    assert "hugeopt.minimize" in metadata.get_payload()
    assert not [key for key in metadata if key.startswith("License")]

    # The linker's own record says what is in the binary.
    os.chmod(binary, 0o755)
    first, *record = map(str.split, run(source, "go", "version", "-m", binary).splitlines())
    linked = [f"\n{words[1]} {words[2]}\n" for words in record if words[:1] == ["dep"]]
    assert len(linked) > 10 and not [module for module in linked if module not in text]
    assert f"standard library, {first[-1]}\n" in text and "pgregory.net/rapid" not in text
    for terms in ["The Go Authors", "SIL OPEN FONT LICENSE", "Bigelow & Holmes", "FreeType Team"]:
        assert terms in text


def test_versions_follow_the_tags(source):
    def version():
        return run(source / "cmd" / "python", sys.executable, "-Wignore", "setup.py", "-V").strip()

    assert version().startswith("0+")
    for tag, want in [("v2", "2"), ("v2.1.0-rc.1", "2.1.0rc1"), ("2.1.0.post1", "2.1.0.post1")]:
        commit(source)
        run(source, "git", "tag", tag)
        assert version() == want
    commit(source)
    run(source, "git", "tag", "figures")
    assert version().startswith("2.1.0.post1+1.g")


def test_a_module_without_a_licence_is_refused(tmp_path):
    notices = runpy.run_path(str(PACKAGE / "notices.py"))["notices"]
    for name, text in {
        "go.mod": "module app\ngo 1.21\nrequire a.test/lib v1.0.0\nreplace a.test/lib => ./lib\n",
        "main.go": 'package main\nimport _ "a.test/lib/font"\nfunc main() {}\n',
        "lib/go.mod": "module a.test/lib\n",
        "lib/license.go": "package lib\n",
        "lib/font/font.go": "package font\n",
        "lib/font/LICENSE": "The font's terms",
        "lib/unused/LICENSE": "Other terms",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    with pytest.raises(SystemExit, match="a.test/lib v1.0.0 is linked, but has no licence"):
        notices(tmp_path, ".")
    (tmp_path / "lib" / "COPYING").write_text("The module's terms")
    text = notices(tmp_path, ".")
    assert "The module's terms" in text and "The font's terms" in text and "Other terms" not in text
