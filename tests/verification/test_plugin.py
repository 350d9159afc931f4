"""The page is written, checked and refused by a run of pytest in a folder of its own."""

import os
import subprocess
import sys

from helpers import ROOT

TESTS = """
def test_small(verify):
    verify("FORM", "One value", {found}, 2.5, "by hand", abs=0.01)
    verify("FORM", "A set", [1, 2.0042, 3], [1, 2, 3], "by hand", rel=0.01)
    verify("subset", "Sampled", 2.5 + 1000 * ({found} - 2.5), 2.5, "by hand", abs=9)
"""


def test_the_page_follows_the_tests(tmp_path):
    def run(found, mode):
        (tmp_path / "test_it.py").write_text(TESTS.format(found=found))
        command = [sys.executable, "-B", "-m", "pytest", "-p", "verification.plugin"]
        environment = os.environ | {"PYTHONPATH": str(ROOT / "tests")}
        options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True}
        return subprocess.run([*command, "--verification", mode], **options)

    (tmp_path / "pytest.ini").touch()
    (tmp_path / "docs").mkdir()
    path = tmp_path / "docs/verification.md"
    assert run(2.5031, "write").returncode == 0
    written = path.read_text("utf-8")
    assert "| One value | 2.5 | by hand | 2.503 | 0.01 | [small](../test_it.py) |" in written
    assert "| A set | 3 values | by hand | within 0.3% | 1% |" in written
    assert run(2.5032, "check").returncode == 0
    stale = run(2.508, "check")
    assert stale.returncode == 1
    assert "Run `make verification`" in stale.stdout
    assert run(2.52, "write").returncode == 1
    assert path.read_text("utf-8") == written
