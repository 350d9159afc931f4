"""SVG files whose bytes do not depend on a machine's round-off.

Processors differ in the last digits of a result. matplotlib writes coordinates to a millionth of a
point, and hashes its ids from every digit of them, so one figure would differ between machines.
"""

import hashlib
import re
from collections.abc import Callable

_DECIMALS = 2
"""Of a point, which is 1/72 inch."""
_TAG = re.compile(rb"<[a-zA-Z][^>]*>")  # A figure's text is in comments, with < and > escaped.
_COORDINATES = re.compile(
    rb'(?<= )(?:d|x|y|width|height|viewBox)="[^"]*"|\b(?:translate|rotate)\([^)]*\)'
)
_NUMBER = re.compile(rb"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
_HASHED_ID = re.compile(rb'(?:(?<= id=")|(?<=#))[mph][0-9a-f]{10}(?=[")])')


def _rounded(number: re.Match[bytes]) -> bytes:
    return f"{float(number[0]):z.{_DECIMALS}f}".rstrip("0").rstrip(".").encode()


def _with_coordinates(svg: bytes, change: Callable[[re.Match[bytes]], bytes]) -> bytes:
    """The file, with each coordinate replaced by `change` of it."""

    def in_attribute(attribute: re.Match[bytes]) -> bytes:
        return _NUMBER.sub(change, attribute[0])

    return _TAG.sub(lambda tag: _COORDINATES.sub(in_attribute, tag[0]), svg)


def _with_ids(svg: bytes, salt: bytes) -> bytes:
    """The file, with each hashed id made afresh from `salt` and its order of appearance."""
    order: dict[bytes, int] = {}

    def renamed(old: re.Match[bytes]) -> bytes:
        number = order.setdefault(old[0], len(order))
        return old[0][:1] + hashlib.sha256(b"%b %d" % (salt, number)).hexdigest()[:10].encode()

    return _TAG.sub(lambda tag: _HASHED_ID.sub(renamed, tag[0]), svg)


def _split(svg: bytes) -> tuple[bytes, list[float]]:
    """The file without its coordinates, and those."""
    coordinates = []

    def take(number: re.Match[bytes]) -> bytes:
        coordinates.append(float(number[0]))
        return b""

    return _with_coordinates(svg, take), coordinates


def reproducible(svg: bytes) -> bytes:
    """matplotlib's file with its coordinates rounded, and with ids that do not depend on them.

    The ids follow from all else in the file, so that two figures can be inlined in one page.
    """
    rest, _ = _split(_with_ids(svg, b""))
    return _with_ids(_with_coordinates(svg, _rounded), hashlib.sha256(rest).digest())


def same_drawing(first: bytes, second: bytes) -> bool:
    """Whether two such files differ by no more than one in the last digit of their coordinates.

    However small the round-off, it can carry a coordinate across a rounding boundary.
    """
    (rest, coordinates), (other_rest, others) = _split(first), _split(second)
    if rest != other_rest or len(coordinates) != len(others):
        return False
    return all(abs(a - b) < 1.5 * 10**-_DECIMALS for a, b in zip(coordinates, others, strict=True))
