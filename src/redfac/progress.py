"""Lets an engine say where it is in a long cell, and how far, without knowing who listens."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

Item = TypeVar("Item")


@dataclass
class _Listener:
    """`steps` changes `tell`, and never the context variable. The garbage collector may end an
    abandoned loop at any moment, and Python can crash if that sets a variable while one is set."""

    tell: Callable[[float], None]


listener: ContextVar[_Listener | None] = ContextVar("listener", default=None)
label_listener: ContextVar[Callable[[str], None] | None] = ContextVar("labels", default=None)
_label: ContextVar[str] = ContextVar("label", default="")


@contextmanager
def listening(tell: Callable[[float], None]) -> Iterator[None]:
    """Within this block, call `tell` with each fraction of the work that is reported."""
    token = listener.set(_Listener(tell))
    try:
        yield
    finally:
        listener.reset(token)


@contextmanager
def listening_to_labels(tell: Callable[[str], None]) -> Iterator[None]:
    """Within this block, call `tell` with the words for what is being solved, as they change."""
    token = label_listener.set(tell)
    try:
        yield
    finally:
        label_listener.reset(token)


@contextmanager
def labelled(label: str) -> Iterator[None]:
    """Name the state or member that this block solves. It follows the labels around it."""
    tell, outer = label_listener.get(), _label.get()
    if tell is None or not label:
        yield
        return
    token = _label.set(f"{outer}: {label}" if outer else label)
    try:
        tell(_label.get())
        yield
    finally:
        _label.reset(token)
        tell(outer)


def say(words: str) -> None:
    """How a slow step is getting on. It follows the labels around it."""
    if tell := label_listener.get():
        tell(": ".join(filter(None, (_label.get(), words))))


def report(fraction: float) -> None:
    """`fraction` of the current piece of work is done."""
    if own := listener.get():
        own.tell(fraction)


def steps(items: Sequence[Item]) -> Iterator[Item]:
    """Each item in turn. What is reported meanwhile counts as part of that item's share."""
    own = listener.get()
    if own is None:
        yield from items
        return
    tell = own.tell
    try:
        for done, item in enumerate(items):
            own.tell = partial(_within_step, tell, done, len(items))
            report(0)
            yield item
    finally:
        own.tell = tell


def _within_step(tell: Callable[[float], None], done: int, count: int, fraction: float) -> None:
    tell((done + fraction) / count)
