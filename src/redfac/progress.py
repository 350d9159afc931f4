"""Lets an engine say how far it is through a long cell, without knowing who listens."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TypeVar

Item = TypeVar("Item")

listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


@contextmanager
def listening(tell: Callable[[float], None]) -> Iterator[None]:
    """Within this block, call `tell` with each fraction of the work that is reported."""
    token = listener.set(tell)
    try:
        yield
    finally:
        listener.reset(token)


def report(fraction: float) -> None:
    """`fraction` of the current piece of work is done."""
    if tell := listener.get():
        tell(fraction)


def steps(items: Sequence[Item]) -> Iterator[Item]:
    """Each item in turn. What is reported meanwhile counts as part of that item's share."""
    tell = listener.get()
    if tell is None:
        yield from items
        return
    try:
        for done, item in enumerate(items):
            listener.set(partial(_within_step, tell, done, len(items)))
            report(0)
            yield item
    finally:
        listener.set(tell)


def _within_step(tell: Callable[[float], None], done: int, count: int, fraction: float) -> None:
    tell((done + fraction) / count)
