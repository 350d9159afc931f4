"""Workers, signals and a full disk."""

import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import CASE, COMMAND, process

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds workers through /proc")
SAMPLED = (
    CASE.replace("n = 4", "n = [20, 30, 40]").replace("series", "parallel")
    + "behavior = 0.5\n[solver]\nsamples = 65536\n"
)


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def wait_for(condition):
    for _ in range(3000):
        if found := condition():
            return found
        time.sleep(0.01)
    raise TimeoutError


@pytest.fixture
def running(tmp_path, case):
    """A run whose two workers have started, and whose output file exists already."""
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "case.json").write_text("kept")
    command = [*COMMAND, "run", case(SAMPLED), "-o", "out", "-f", "json", "--jobs", "2"]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as parent:
        children = Path(f"/proc/{parent.pid}/task/{parent.pid}/children")
        workers = wait_for(lambda: len(found := children.read_text().split()) == 2 and found)
        yield parent, list(map(int, workers))
        parent.kill()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_no_process_file_or_traceback(running, tmp_path, number):
    parent, workers = running
    (os.killpg if number == signal.SIGINT else os.kill)(parent.pid, number)
    assert "Traceback" not in parent.stderr.read()
    assert parent.wait() in (128 + number, -signal.SIGKILL)
    wait_for(lambda: not any(map(alive, workers)))
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["kept"]


def test_a_killed_worker_changes_no_byte(running, tmp_path, cli):
    parent, workers = running
    os.kill(workers[0], signal.SIGKILL)
    assert parent.stderr.read() == "redfac: warning: a worker process was lost; going on without\n"
    assert parent.wait() == 0
    alone = cli("run", "case.toml", "-f", "json", "--jobs", 1).out
    assert (tmp_path / "out" / "case.json").read_text() == alone
    assert process("run", "case.toml", "-f", "json", "--jobs", 3, text=True).stdout == alone


def test_a_full_disk_replaces_no_file(tmp_path, case):
    def fill():  # The CSV fits; the LaTeX does not.
        resource.setrlimit(resource.RLIMIT_FSIZE, (700, 700))

    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "case.csv").write_text("kept")
    run = process("run", case(), "-o", "out", cwd=tmp_path, preexec_fn=fill, text=True)
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert "cannot be written" in run.stderr
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["kept"]


def test_a_full_standard_output_is_a_message():
    with open("/dev/full", "w") as full:
        run = subprocess.run([*COMMAND, "init"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert run.returncode == 2
    assert run.stderr.endswith("standard output: cannot be written: No space left on device\n")
