"""Sizes past which input is refused. docs/cases.md lists them for users."""

FILE_BYTES = 5_000_000
CELLS = 1_000_000
COMPONENTS_EXACT = 1_000_000
COMPONENTS_SAMPLED = 10_000
NESTING = 50
NAMES = 2_000
COV = 2.0
"""The largest coefficient of variation."""
TARGET = 12.0
"""The largest target reliability index."""
SAMPLES = 10**10
WORKBOOK_BYTES = 50_000_000
WORKBOOK_UNPACKED_BYTES = 250_000_000
