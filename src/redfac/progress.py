"""Lets an engine say how far it is through a long cell, without knowing who listens."""

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


def report(fraction: float) -> None:
    """`fraction` of the current sampling run is done."""
    if tell := listener.get():
        tell(fraction)
