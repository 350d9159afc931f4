"""The figures of a structure."""
