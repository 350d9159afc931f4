"""Random numbers that follow from a cell's own inputs, and from nothing in the code.

Users keep sampled tables and check them in CI. So a seed holds only what they typed, under the
keys of the case file. An input at its default is left out, so that a new key changes no table.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np


def _plain(value: Any) -> Any:
    """Only TOML's own types pass: a class would bring its name or its fields into the seed."""
    if type(value) is dict:
        return {key: _plain(member) for key, member in value.items() if member is not None}
    if type(value) in (list, tuple):
        return [_plain(member) for member in value]
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if value is None or isinstance(value, str | int):
        return value
    raise TypeError(f"a seed cannot hold a {type(value).__name__}")


def seed_key(inputs: Mapping[str, Any]) -> str:
    """The inputs as one text. None stands for an input at its default."""
    return json.dumps(_plain(dict(inputs)), sort_keys=True, separators=(",", ":"))


def unless(value: Any, default: Any) -> Any:
    """The value, or None if it is the default."""
    return None if value == default else value


def generator(seed: int, key: str, purpose: str) -> np.random.Generator:
    """One stream for each `solver.seed`, cell and purpose."""
    digest = hashlib.sha256(f"{seed}\n{key}\n{purpose}".encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))
