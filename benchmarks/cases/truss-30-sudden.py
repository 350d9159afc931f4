"""The example truss of 30 bars, with each bar lost at once."""

import tomllib
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "configs" / "examples" / "truss-bridge.toml"
CASE = tomllib.loads(EXAMPLE.read_text("utf-8")) | {"damage": "each", "sudden": True}
