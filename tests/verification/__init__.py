"""docs/verification.md, written from the comparisons that tests state through `verify`."""
