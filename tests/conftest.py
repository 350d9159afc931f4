import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
from typing import NamedTuple

import pytest
from helpers import CASE
from hypothesis import HealthCheck, settings

from redfac.cli.app import start

pytest_plugins = ["verification.plugin", "scheduling"]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


class Run(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["redfac", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            start()
        return Run(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def case(tmp_path):
    """Writes a case file, and gives its name."""

    def write(text=CASE, name="case.toml"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return name

    return write
