"""`[girders]`: its members, and the stations and lines at which they and the deck can yield."""

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.errors import CaseError
from redfac.kinds.structure.input.blueprint import Blueprint
from redfac.kinds.structure.input.member_laws import StatedMember
from redfac.kinds.structure.input.moving_loads import Deck, entry
from redfac.kinds.structure.keys.girders import MOST_GIRDERS
from redfac.reading.keys import Given, missing
from redfac.structures.elastic.grillage import Diaphragm, Grillage, deck_spread
from redfac.structures.elastic.stations import stations_of

SEGMENTS = 20
"""In each span, unless the case says otherwise."""
MOST_SPANS = 10
MOST_NODES = 2000
"""Girders times stations."""
_SEGMENT_OVER_SPREAD = 0.8
"""A deck that can yield needs strips narrower than the width that bends under a wheel."""
_BY_END = 0.01
"""A cut beside an end support takes away the bearing, so a station is this share of a span in."""
_FOR_SHEAR = 0.002
"""As a share of the longest span."""
_ROUNDING = 1e-9
BY_GAP = ("deck_ei", "deck_resistance", "deck_hogging")
"""These may be lists, with a value for each gap between the girders."""
_DECK_KEYS_NEED = {
    "deck_hogging": "deck_resistance",
    "deck_spread": "deck_resistance",
    "deck_rotation": "deck_resistance",
    "deck_torsion_resistance": "deck_gj",
}
_MOST_STATIONS_AT_WHEELS = 40
_MOST_LINES_AT_WHEELS = 3
"""In one gap. With more, or with wheels that move across, the quarter points stand for them."""
_SAME_LINE = 0.02
_NEAR_MIDDLE = 0.15
"""As shares of a gap."""
_WIDEST_RATIO = 1e4
"""Of a span to a spacing, or the reverse."""


def _needed(given: Given, key: str, example: str) -> None:
    if key not in given:
        raise CaseError(f"girders.{missing(key, example)}")


def girders_of(given: Given) -> list[StatedMember]:
    """The girders, from `members`, or from `count` copies of `girder`."""
    if "members" not in given:
        if not given.keys() & {"count", "girder"}:
            _needed(given, "members", '{ g1 = { resistance = "R" } }, or count and girder')
        _needed(given, "count", "5")
        _needed(given, "girder", '{ resistance = "R" }')
        names = (f"g{k + 1}" for k in range(given["count"]))
        return [StatedMember("girders.girder", name, given["girder"]) for name in names]
    if given.keys() & {"count", "girder"}:
        raise CaseError("girders: give either members, or count and girder")
    if (count := len(given["members"])) > MOST_GIRDERS:
        raise CaseError(f"girders.members: {count} are more than the limit of {MOST_GIRDERS}")
    return [
        StatedMember(f"girders.members.{name}", name, own) for name, own in given["members"].items()
    ]


def deck_of(given: Given, girders: int) -> Deck:
    """The girders' positions across the bridge, and how far out a load may stand."""
    if girders == 1:
        return Deck(np.zeros(1), (-1e100, 1e100))
    _needed(given, "spacing", "2.4")
    _needed(given, "deck_ei", "2e4")
    gaps = given["spacing"]
    if len(gaps) not in (1, girders - 1):
        raise CaseError(
            f"girders.spacing: give one value, or one for each of the {girders - 1} gaps"
        )
    offsets = np.array([*accumulate(np.resize(gaps, girders - 1), initial=0.0)])
    return Deck(offsets, (-gaps[0], offsets[-1] + gaps[-1]))


def spans_of(given: Given, deck: Deck) -> list[float]:
    """The lengths of the spans."""
    if "span" in given and "spans" in given:
        raise CaseError("girders: give either span or spans, not both")
    if "spans" not in given:
        _needed(given, "span", "20")
    spans: list[float] = given["spans"] if "spans" in given else [given["span"]]
    if len(spans) > MOST_SPANS:
        raise CaseError(f"girders.spans: {len(spans)} are more than the limit of {MOST_SPANS}")
    lengths = [*spans, *np.diff(deck.offsets)]
    if max(lengths) > _WIDEST_RATIO * min(lengths):
        raise CaseError(
            f"girders: the spans and spacings differ by more than the limit of "
            f"{_WIDEST_RATIO:,.0f} times, and are too unlike to analyse; check their units"
        )
    return spans


def _changes(girder: StatedMember, length: float, *keys: str) -> list[float]:
    """Each x at which one of these resistances steps from one listed value to the next."""
    stated = (girder.given.get(key) for key in keys)
    counts = [len(each) for each in stated if isinstance(each, list)]
    return [length * k / count for count in counts for k in range(1, count)]


def _for_shear(girders: list[StatedMember], ends: list[float]) -> list[float]:
    """Shear is constant in a segment, so short ones lie beside each pier and change of section."""
    own = [each for each in girders if "shear" in each.given]
    changes = [x for each in own for x in _changes(each, ends[-1], "shear")]
    short = _FOR_SHEAR * np.diff(ends).max()
    peaks = [*changes, *ends[1:-1]] if own else []
    return [*changes, *(x + side * short for x in peaks for side in (-1, 1))]


def _diaphragm_xs(given: Given, length: float) -> list[float]:
    for number, each in enumerate(given.get("diaphragms", [])):
        for x in each["x"]:
            if not 0 <= x <= length * (1 + _ROUNDING):
                raise CaseError(
                    f"{entry('girders', 'diaphragms', number)}: x = {x:g} must lie between the "
                    f"bridge's ends, at 0 and {length:g}"
                )
    return [x for each in given.get("diaphragms", []) for x in each["x"]]


def diaphragms_at(given: Given, stations: Array, supports: Array) -> list[tuple[int, int]]:
    """The station of each diaphragm, and its entry in the case. One on a support takes no load."""
    found = [
        (int(np.abs(stations - x).argmin()), number)
        for number, each in enumerate(given.get("diaphragms", []))
        for x in each["x"]
    ]
    return [(station, number) for station, number in found if station not in supports]


def _check_deck_keys(given: Given, girders: int) -> None:
    if "diaphragms" in given and given["diaphragms"] and girders == 1:
        raise CaseError("girders.diaphragms: there is only one girder, so they have none to join")
    for key in BY_GAP:
        if isinstance(each := given.get(key), list) and len(each) != girders - 1:
            raise CaseError(
                f"girders.{key}: has {len(each)} values, but there are {girders - 1} gaps between "
                "the girders; give one for each gap, or one for all"
            )
    if isinstance(given.get("deck_ei"), list) and not all(given["deck_ei"]):
        raise CaseError("girders.deck_ei: a gap with no deck parts the bridge; model each part")
    if girders > 1 and not given["deck_ei"]:
        for key in ("deck_resistance", "deck_gj"):
            if given.get(key):
                raise CaseError(f"girders.{key}: with deck_ei = 0 the deck takes no moment")
    for key, needed in _DECK_KEYS_NEED.items():
        if key in given and not given.get(needed):
            raise CaseError(f"girders.{key}: has no meaning without {needed}; give that too")


def _stations(given: Given, ends: list[float], wanted: list[float], longest: float) -> Array:
    """A moment peaks under a wheel, so fixed wheels get stations, the lone ones first."""
    groups = sorted((wheels["x"] for wheels in given.get("wheels", [])), key=len)
    at_wheels = list(dict.fromkeys(x for group in groups for x in group if 0 < x < ends[-1]))
    # Where the deck yields, the spreads of two close wheels add up between them.
    at_wheels += [(a + b) / 2 for a, b in pairwise(sorted(at_wheels)) if b - a < longest < math.inf]
    by_ends = [_BY_END * ends[1], ends[-1] - _BY_END * (ends[-1] - ends[-2])]
    wanted = [*wanted, *by_ends, *at_wheels[:_MOST_STATIONS_AT_WHEELS]]
    found = []
    for start, end in pairwise(ends):
        usual = max(SEGMENTS, 2 * math.ceil((end - start) / longest / 2))
        found.append(stations_of(start, end, min(given.get("segments", usual), MOST_NODES), wanted))
    return np.unique(np.concatenate(found))


class LoadsAcross(NamedTuple):
    """Where the live loads can be across the deck."""

    wheels: list[float] | None
    """The y of each line of wheels, or None if they move across."""
    reach: tuple[float, float]
    """The least and the largest y of any load."""


def _deck_lines(deck: Deck, loads: LoadsAcross, twists: bool, by_gap: bool) -> Array:
    """At each girder, and under each line of wheels. `twists` says that something besides the deck
    resists the twisting of a girder."""
    found: list[tuple[float, float]] = []
    wheels = loads.wheels
    # Where a girder takes torsion, the moment at the root of its overhang is not that inside it.
    if twists and loads.reach[0] < 0:
        found.append((-1, 1))
    if twists and loads.reach[1] > deck.offsets[-1]:
        found.append((len(deck.offsets) - 1, 0))
    for gap, (start, end) in enumerate(pairwise(deck.offsets)):
        inside: list[float] = []
        for share in ((y - start) / (end - start) for y in wheels or []):
            if 0 < share < 1 and all(abs(share - at) > _SAME_LINE for at in (0, 1, *inside)):
                inside.append(share)
        if wheels is None or len(inside) > _MOST_LINES_AT_WHEELS:
            inside = [0.25, 0.5, 0.75]
        if all(abs(share - 0.5) > _NEAR_MIDDLE for share in inside):
            inside.append(0.5)
        # Unless a girder takes torsion, the deck has one moment on both sides of it. The two
        # sides may still differ in strength.
        edges = [0, 1] if twists or by_gap or gap == 0 else [1]
        found += [(gap, share) for share in sorted([*edges, *inside])]
    return np.array(found, float).reshape(-1, 2)


def grillage_of(
    blueprint: Blueprint, girders: list[StatedMember], deck: Deck, loads: LoadsAcross
) -> Grillage:
    """The grillage, with stations at supports, fixed wheels, cuts and changes of section."""
    given, cuts = blueprint.section, blueprint.cuts
    ends = [*accumulate(spans_of(given, deck), initial=0.0)]
    _check_deck_keys(given, len(girders))
    has_deck = len(girders) > 1 and bool(given["deck_ei"])
    deck_yields = has_deck and "deck_resistance" in given
    spread = given.get("deck_spread", deck_spread(deck.offsets))
    changes = (x for each in girders for x in _changes(each, ends[-1], "resistance", "hogging"))
    wanted = [*changes, *cuts, *_diaphragm_xs(given, ends[-1]), *_for_shear(girders, ends)]
    wanted += given.get("sections", [])
    longest = _SEGMENT_OVER_SPREAD * spread if deck_yields else math.inf
    stations = _stations(given, ends, wanted, longest)
    if len(stations) * len(girders) > MOST_NODES:
        raise CaseError(
            f"girders: {len(girders)} girders of {len(stations)} stations are more than the limit "
            f"of {MOST_NODES:,} nodes; model fewer spans, or lower segments"
        )
    supports = np.searchsorted(stations, ends)
    diaphragms = tuple(
        Diaphragm(station, given["diaphragms"][number]["ei"])
        for station, number in diaphragms_at(given, stations, supports)
    )
    gj = given.get("gj", 0.0) if has_deck or diaphragms else 0.0
    by_gap = any(isinstance(given.get(key), list) for key in BY_GAP)
    return Grillage(
        stations=stations,
        supports=supports,
        offsets=deck.offsets,
        ei=np.array([each.given.get("ei", given["ei"]) for each in girders]),
        gj=gj,
        deck_ei=np.array(given["deck_ei"]) if has_deck else 0.0,
        deck_lines=_deck_lines(deck, loads, has_deck and bool(gj or diaphragms), by_gap),
        spread=spread,
        deck_gj=given.get("deck_gj", 0.0) if has_deck else 0.0,
        diaphragms=diaphragms,
        deck_yields=deck_yields,
        torsion_yields=gj > 0 and ("torsion_resistance" in given or blueprint.loses_spans),
    )
