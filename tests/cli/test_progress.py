"""What a long cell says of itself on a terminal."""

import os
import subprocess
import sys
import time
from contextlib import suppress

import pytest
from helpers import ROOT

from redfac import progress
from redfac.running.workers import in_processes

TRUSS = ROOT / "configs" / "examples" / "three-bar-truss.toml"
WITH_NO_DELAY = [
    *(sys.executable, "-c"),
    "from redfac.cli import main, streams; streams._BAR_DELAY = 0; main()",
    *("run", TRUSS, "--only", "beta_c,beta_damaged,phi_s"),
    *("--set", "system_beta=4.5"),  # Then phi_s is below 1, and there is no warning.
]


def test_labels_nest_and_are_taken_back():
    heard = []
    with progress.listening_to_labels(heard.append), progress.labelled("a"), progress.labelled("b"):
        pass
    assert heard == ["a", "a: b", "a", ""]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_is_told_each_state_and_member():
    ours, theirs = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    with subprocess.Popen(WITH_NO_DELAY, stdout=subprocess.PIPE, stderr=theirs, env=environment):
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # Linux ends a terminal's output with an error.
            while piece := os.read(ours, 4096):
                shown += piece
    os.close(ours)
    for label in (b"load factor: without b2", b"index: b3", b"index: without b2", b"phi_s"):
        assert label in shown


def test_a_pipe_is_told_nothing():
    run = subprocess.run(WITH_NO_DELAY, capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")


def labelled_until_heard(path):
    with progress.labelled(f"at {path.name}"):
        for _ in range(3000):
            if path.exists():
                return True
            time.sleep(0.01)
    return False


def test_the_labels_of_workers_reach_the_parent(tmp_path):
    paths = [tmp_path / "α", tmp_path / "b"]

    def hear(label):
        if label == "at α | at b":
            for path in paths:
                path.touch()

    with progress.listening_to_labels(hear):
        assert dict(in_processes(labelled_until_heard, paths, 2)) == dict.fromkeys(paths, True)


def test_a_loop_that_ends_late_revives_no_listener():
    heard = []
    with progress.listening(heard.append):
        abandoned = progress.steps("ab")
        assert [next(abandoned), next(abandoned)] == ["a", "b"]
    abandoned.close()
    progress.report(1)
    assert heard == [0, 0.5]
