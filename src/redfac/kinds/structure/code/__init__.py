"""A case under a `code`: the ordinary cases that it stands for, and its rating."""
