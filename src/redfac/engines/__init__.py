"""Numerical methods that turn a model into a reliability index with its error."""
