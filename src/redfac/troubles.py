"""Warnings by kind of trouble, the most serious first, each with what to do about it.

Two messages are of one kind if the same entry below matches both. Of other messages, those that
differ only in their numbers are.
"""

import re
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from redfac.records import Record, by_message


class Severity(IntEnum):
    """The lower, the sooner a reader must see it."""

    WRONG_INPUT = 0
    UNSAFE = 1
    LEANS = 2
    """On something that the case does not give."""
    OTHER = 3
    IMPRECISE = 4


class _Kind(NamedTuple):
    pattern: str
    """Its group, if it has one, is a number that is largest in the worst case."""
    severity: Severity
    advice: str = ""
    """Where the message itself has none."""


_SIZE = r"([\d.e+-]+)"
_KINDS = (
    *(
        _Kind(f"no real bridge has these proportions: {what}", Severity.WRONG_INPUT)
        for what in ("the span", "the spacing", "resistance", "the deck", "a girder", "a bar")
    ),
    _Kind("no dead load is given", Severity.WRONG_INPUT),
    _Kind("lines cannot be read as|check units, or give", Severity.WRONG_INPUT),
    _Kind("looks garbled", Severity.WRONG_INPUT),
    _Kind("is blank in the rows", Severity.WRONG_INPUT, "fill it in, or check that value"),
    _Kind("of the rows, .* is left out", Severity.WRONG_INPUT),
    _Kind("its row is hidden", Severity.WRONG_INPUT, "delete it if it is not wanted"),
    _Kind("converts no units", Severity.WRONG_INPUT),
    _Kind("under a tenth of lf_u", Severity.WRONG_INPUT, "check that member"),
    _Kind("before any live load", Severity.WRONG_INPUT, "check it and its dead load"),
    _Kind("the factored dead load alone", Severity.WRONG_INPUT, "check that member's numbers"),
    _Kind("which the index of .* leaves out", Severity.UNSAFE, "judge by the reserve ratios"),
    _Kind("what breaks stays broken", Severity.UNSAFE, "judge by the reserve ratios"),
    _Kind("the structure is a mechanism$", Severity.UNSAFE, "treat such a member as critical"),
    _Kind("shear was not checked", Severity.UNSAFE),
    _Kind("phi_r applies to the deck", Severity.UNSAFE),
    _Kind("the Manual holds", Severity.UNSAFE, "judge which of the two to sign"),
    _Kind("the Manual's table has no row", Severity.UNSAFE),
    _Kind("two trucks at most|two trucks in line, which can govern", Severity.UNSAFE),
    _Kind("the live load of the indices was found for spans", Severity.UNSAFE),
    _Kind("the live load of the indices was found for simple", Severity.UNSAFE),
    _Kind("lane of legal trucks", Severity.UNSAFE, "check that load apart"),
    _Kind("phi_s is above 1|phi_red is above 1", Severity.UNSAFE, "use phi_r as a system factor"),
    _Kind("below AASHTO's floor", Severity.UNSAFE, "judge that index before taking the credit"),
    _Kind("under its own dead load", Severity.UNSAFE, "check that stage of construction apart"),
    _Kind("the criteria are met by the slow", Severity.UNSAFE, "judge by the sudden loss"),
    _Kind("projection is too low|projection may be too low|results are too low", Severity.UNSAFE),
    _Kind("the records pool", Severity.UNSAFE),
    _Kind("searched only from the medians", Severity.UNSAFE),
    _Kind("delta_ca_target holds only", Severity.LEANS),
    _Kind("the deck gives way before", Severity.LEANS, "check deck_resistance and deck_spread"),
    *(
        _Kind(f"^{key} is not given.* up to {_SIZE}", Severity.LEANS, f"give {key}")
        for key in ("hogging", "deck_resistance", "torsion_resistance", "deck_torsion_resistance")
    ),
    _Kind(f"a diaphragm has no resistance.* up to {_SIZE}", Severity.LEANS, "give its resistance"),
    _Kind("construction is not given", Severity.LEANS, "give construction"),
    _Kind("loss is not given", Severity.LEANS),
    _Kind("lean on the unlimited ductility", Severity.LEANS),
    _Kind(
        f"collapse comes at a deflection of {_SIZE},",
        Severity.LEANS,
        "judge by the deflection limit, or limit the ductility",
    ),
    _Kind("rests on one strip of it", Severity.LEANS, 'compare with loss = "cut"'),
    _Kind("high modes decide", Severity.LEANS, "allow for that margin"),
    _Kind("held with their heaviest axles abreast", Severity.LEANS, "try them as one vehicle"),
    _Kind("is within the sampling error of", Severity.IMPRECISE),
    _Kind(
        f"the budget ran out after .* standard error of {_SIZE} ",
        Severity.IMPRECISE,
        "raise solver.samples, or accept that error",
    ),
    _Kind("solved again by another method", Severity.IMPRECISE),
)
_NUMBERS = re.compile(r"(?<![\w.])[-+]?\d[\d,]*\.?\d*(?:e[-+]?\d+)?")


class Trouble(NamedTuple):
    """One kind of trouble, and the records that have it."""

    text: str
    """The worst of its messages, and what to do."""
    records: list[Record]
    worst: Record
    """A record that has that message."""
    others: int
    """How many messages of this kind differ from it."""


def _classified(message: str) -> tuple[object, Severity, str, float]:
    for kind in _KINDS:
        if found := re.search(kind.pattern, message):
            size = float(found[1].rstrip(".")) if found.groups() else 0.0
            return kind, kind.severity, kind.advice, size
    return _NUMBERS.sub("0", message), Severity.OTHER, "", 0.0


def severity(message: str) -> Severity:
    """How soon a reader must see this warning."""
    return _classified(message)[1]


def by_kind(records: Iterable[Record], field: str = "warning") -> list[Trouble]:
    """The messages in the records' `warning` or `status`, one for each kind."""
    records, kinds = list(records), dict[object, list[tuple[Severity, float, str, str]]]()
    messages = by_message(records, field)
    for message in messages:
        kind, rank, advice, size = _classified(message)
        kinds.setdefault(kind, []).append((rank, size, message, advice))
    found = []
    for alike in sorted(kinds.values(), key=lambda alike: alike[0][0]):
        _, _, worst, advice = max(alike, key=lambda each: each[1])
        having = {id(record) for _, _, message, _ in alike for record in messages[message]}
        some = [record for record in records if id(record) in having]
        text = f"{worst}; {advice}" if advice and field == "warning" else worst
        found.append(Trouble(text, some, messages[worst][0], len(alike) - 1))
    return found
