"""`form`: the nodes and bars of a simply supported Pratt, Howe or Warren truss.

The lower nodes are L0, L1, … and the upper ones U1, U2, …. A bar is named by its two nodes, from
left to right, and a vertical by its lower node first.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from redfac.errors import CaseError, brief, located, suggestion
from redfac.formulas.formula import Call, Formula, parse
from redfac.kinds.structure.keys.truss import BAR
from redfac.reading.keys import Given, Section, missing, with_defaults
from redfac.structures.elastic.stations import tributary

_GROUPS = {
    "bottom": ("all", "chords", "bottom"),
    "top": ("all", "chords", "top"),
    "end_posts": ("all", "web", "end_posts"),
    "verticals": ("all", "web", "verticals"),
    "diagonals": ("all", "web", "diagonals"),
    "counters": ("all", "web", "diagonals", "counters"),
}
"""For each kind of bar, the groups from which it takes its keys. A later one wins."""
_OF_THE_FORM = ("form", "span", "panels", "height", "counters")
Bar = tuple[str, str, str]
"""Its kind, and its two nodes."""


def _warren(panels: int) -> Iterator[Bar]:
    yield from (("top", f"U{k}", f"U{k + 1}") for k in range(1, panels))
    for k in range(1, panels + 1):
        yield "end_posts" if k == 1 else "diagonals", f"L{k - 1}", f"U{k}"
        yield "end_posts" if k == panels else "diagonals", f"U{k}", f"L{k}"


def _with_verticals(panels: int, form: str, counters: int) -> Iterator[Bar]:
    """A Pratt truss's diagonals fall toward midspan, and a Howe truss's rise."""
    yield from (("top", f"U{k}", f"U{k + 1}") for k in range(1, panels - 1))
    yield from (("end_posts", "L0", "U1"), ("end_posts", f"U{panels - 1}", f"L{panels}"))
    yield from (("verticals", f"L{k}", f"U{k}") for k in range(1, panels))
    for k in range(1, panels - 1):
        both = [(f"U{k}", f"L{k + 1}"), (f"L{k}", f"U{k + 1}")]
        main, counter = both if (2 * k < panels) == (form == "pratt") else both[::-1]
        yield "diagonals", *main
        if abs(2 * k + 1 - panels) < counters:
            yield "counters", *counter


def _counters(given: Given) -> int:
    """The number of middle panels that have one."""
    inner, stated = given["panels"] - 2, given.get("counters", False)
    if stated and given["form"] == "warren":
        raise CaseError("truss.counters: a Warren truss has none")
    if stated is not True and stated and (stated > inner or (inner - stated) % 2):
        raise CaseError(
            f"truss.counters: {stated} panels do not lie evenly about midspan; give true, or "
            f"{'an odd' if inner % 2 else 'an even'} number up to {inner}"
        )
    return int(inner if stated is True else stated)


def _bar(name: str, keys: Given) -> Section:
    with located(f"truss.bars.{name}"):
        return Section(with_defaults(keys, BAR), BAR)


def _bars(given: Given, each: list[Bar]) -> dict[str, Section]:
    stated, found = given["bars"], {}
    for kind, first, second in each:
        keys: dict[str, Any] = {"nodes": [first, second]}
        for group in (*_GROUPS[kind], second + first, first + second):
            keys |= stated.get(group, {})
        found[first + second] = _bar(first + second, keys)
    groups = [group for kind, _, _ in each for group in _GROUPS[kind]]
    known = {*(group for own in _GROUPS.values() for group in own), *(b + a for _, a, b in each)}
    for name, keys in stated.items():
        if name in known and "nodes" in keys:
            raise CaseError(
                f"truss.bars.{name}: the form gives its nodes; name an added bar otherwise"
            )
        if name not in known and name not in found:
            if "nodes" not in keys:
                hint = suggestion(name, [*groups, *found])
                raise CaseError(f"truss.bars: unknown group or bar {brief(name)}; {hint}")
            found[name] = _bar(name, {**stated.get("all", {}), **keys})
    return found


def _with_form(given: Given) -> dict[str, Any]:
    panels, form, counters = given["panels"], given["form"], _counters(given)
    step, height = given["span"] / panels, given["height"]
    nodes = {f"L{k}": [k * step, 0.0] for k in range(panels + 1)}
    made = {"supports": {"L0": "xy", f"L{panels}": "y"}, "deck": list(nodes)}
    each: list[Bar] = [("bottom", a, b) for a, b in pairwise(nodes)]
    if form == "warren":
        nodes |= {f"U{k}": [(k - 0.5) * step, height] for k in range(1, panels + 1)}
        each += _warren(panels)
    else:
        nodes |= {f"U{k}": [k * step, height] for k in range(1, panels)}
        each += _with_verticals(panels, form, counters)
    typed = {key: value for key, value in given.items() if key not in _OF_THE_FORM}
    return made | typed | {"nodes": nodes, "bars": _bars(given, each)}


def _on_deck(given: Given, per_length: Formula) -> dict[str, list[Formula]]:
    """Each node of the deck takes the load on half a panel to either side."""
    if "deck" not in given:
        example = '["L0", "L1", "L2"]'
        raise CaseError(f"truss.dead is a load per length, so {missing('deck', example)}")
    for name in given["deck"]:
        if name not in given["nodes"]:
            hint = suggestion(name, given["nodes"])
            raise CaseError(f"truss.deck: unknown node {brief(name)}; {hint}")
    lengths = np.abs(tributary(np.array([given["nodes"][name][0] for name in given["deck"]])))
    found = {}
    for name, length in zip(given["deck"], lengths.tolist(), strict=True):
        steps = (*per_length.steps, -length, Call("*", 2))
        text = f"{-length!r} * ({per_length.text})"
        found[name] = [parse("0"), replace(per_length, text=text, steps=steps)]
    return found


def by_nodes(given: Given) -> Given:
    """`[truss]`, with any form and any dead load per length written out node by node."""
    if "form" not in given and isinstance(given.get("dead", {}), Mapping):
        return given
    found = _with_form(given) if "form" in given else dict(given)
    if isinstance(found.get("dead"), Formula):
        found["dead"] = _on_deck(found, found["dead"])
    return found
