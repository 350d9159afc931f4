"""`--cache` and `--scheduler` give the tables of an undisturbed run in one process."""

import errno
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import CASE, COMMAND, ROOT, process

import redfac
from redfac.running import cache, cluster, runner

SLOW = """distribution = "lognormal"
cov_r = 0.1
cov_p = 0.3
rho = 0.5
system = "parallel"
behavior = 0.6
n = { from = 12, to = 27 }
[solver]
samples = 60000
"""
KEYS = """
import sys
from redfac.running.cache import key_of
from redfac.running.case import load
for path in sys.argv[1:]:
    print(path, key_of(load(path).cells[-1].model))
"""


@pytest.fixture
def solved(monkeypatch):
    """The tasks that are solved in this process."""
    found, solve = [], runner.solve_tasks
    monkeypatch.setattr(runner, "solve_tasks", lambda tasks: found.extend(tasks) or solve(tasks))
    return found


def entries(folder):
    return sorted(Path(folder).glob("*/*.json"))


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("name", ["csv", "json", "latex", "markdown"])
def test_a_cache_changes_no_output(cli, case, solved, name):
    arguments = ("run", ROOT / "configs/examples/nowak-hybrid.toml", "-f", name, "-j", 1)
    arguments += ("--method", "form")
    expected = cli(*arguments)
    assert cli(*arguments, "--cache", "c") == expected
    solved.clear()
    assert cli(*arguments, "--cache", "c") == expected
    assert cli(*arguments, "--cache", "c", "--seed", 0) == expected  # Cell by cell.
    assert solved == []


def test_only_what_has_changed_or_is_damaged_is_solved_again(cli, case, solved, monkeypatch):
    def count(text):
        solved.clear()
        run = cli("run", case(text), "--cache", "c", "-j", 1)
        found = len(solved)
        assert run == cli("run", "case.toml", "-j", 1)
        return found

    assert count(CASE) == 4
    assert count(CASE.replace("0.5]", "0.5, 1]")) == 2
    for path in entries("c"):
        path.write_bytes(path.read_bytes().replace(b"1.04", b"1.05")[: -(path.name < "8") or None])
    assert 0 < count(CASE) <= 4
    monkeypatch.setattr(cache, "program_digest", lambda: "another version")
    assert count(CASE) == 4


def test_changed_truck_records_are_read_again(cli, case):
    site = 'kind = "traffic"\nunits = "kN-m"\nrecords = "t.csv"\nspan = 4\neffect = "moment"\n'
    arguments = ("run", case(site), "--cache", "c", "--only", "effect_max")
    for axle in (100, 120):  # P·L / 4.
        case(f"w1,w2,s1\n{axle},50,5\n", "t.csv")
        assert float(cli(*arguments).out.split()[-1].split(",")[-1]) == axle


def test_a_full_disk_stops_no_run(cli, case, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    expected = cli("run", case()).out
    monkeypatch.setattr(Path, "write_bytes", full)
    run = cli("run", "case.toml", "--cache", "c")
    assert (run.code, run.out, "No space left" in run.err) == (0, expected, True)


def test_every_example_has_one_key_in_any_process():
    paths = sorted(ROOT.glob("configs/examples/*.toml"))
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", KEYS, *paths], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first.decode().splitlines() == second.decode().splitlines()


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    path = tmp_path_factory.mktemp("slow") / "slow.toml"
    path.write_text(SLOW)
    return path, process("run", path, "-f", "json", "-j", 1).stdout


def test_a_killed_run_takes_up_where_it_stopped(cli, solved, undisturbed, tmp_path):
    path, expected = undisturbed
    arguments = ["run", str(path), "-f", "json", "-j", "1", "--cache", str(tmp_path / "c")]
    with subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.DEVNULL) as child:
        wait_for(lambda: len(entries(tmp_path / "c")) >= 2)
        child.kill()
    done = len(entries(tmp_path / "c"))
    assert cli(*arguments).out.encode() == expected
    assert 0 < len(solved) == 16 - done


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as local,
        distributed.Client(local) as found,
    ):
        yield found


def test_a_killed_worker_loses_nothing(client, undisturbed, tmp_path):
    path, expected = undisturbed
    victim, _ = client.run(os.getpid).values()
    command = [*COMMAND, "run", path, "-f", "json", "--cache", tmp_path / "c"]
    command += ["--scheduler", client.scheduler.address]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        wait_for(lambda: entries(tmp_path / "c") or child.poll() is not None)
        os.kill(victim, signal.SIGKILL)
        assert len(entries(tmp_path / "c")) < 16
        assert child.communicate() == (expected, b"")


def test_python_takes_a_client_and_refuses_another_version(client, monkeypatch):
    path = ROOT / "configs/examples/starter.toml"
    assert redfac.run(path, client=client).equals(redfac.run(path))
    monkeypatch.setattr(cluster, "program_digest", lambda: "another")
    with pytest.raises(redfac.CaseError, match="a worker has another build of redfac"):
        redfac.run(path, client=client)
    monkeypatch.setattr(cluster, "__version__", "9.9")
    with pytest.raises(redfac.CaseError, match=f"has redfac {redfac.__version__}, and this is 9.9"):
        redfac.run(path, client=client)


def test_a_scheduler_that_is_not_there(cli, case, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as held:  # Bound, so that no other program has the port.
        held.bind(("127.0.0.1", 0))
        run = cli("run", case(), "--scheduler", f"tcp://127.0.0.1:{held.getsockname()[1]}")
    assert (run.code, "no Dask scheduler answers" in run.err) == (2, True)
