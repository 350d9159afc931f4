"""The ordinary sections on which a drawing is rated: elastic, and with one kind of vehicle each.

Resistances and dead loads are multiplied by the constants named here, which then take the values
of the rating's factors. The live load has its impact and multiple presence, and no load factor.
"""

from typing import NamedTuple

from redfac.codes.aashto import lanes, rating
from redfac.codes.aashto.drawing import TRUSS, Drawing, Raw, changed, without
from redfac.codes.aashto.expansion import times, truss_dead_load, with_dead_loads
from redfac.reading.units import PER_LENGTH

PHI_STRENGTH, PHI_SHEAR, GAMMA_DC, GAMMA_DW = CONSTANTS = ("phi", "phi_shear", "DC", "DW")
"""`phi` is φc·φs·φ of girders in bending and of bars, and `phi_shear` that of girders in shear."""
MOST_LANES = 8
_OF_DEAD_LOADS = {"beam": GAMMA_DC, "slab": GAMMA_DC, "barrier": GAMMA_DC, "wearing": GAMMA_DW}
_OF_LIVE_LOADS = ("vehicles", "lane_loads", "wheels", "live", "presence", "roadway")
_OF_YIELDING = (
    *("deck_resistance", "deck_hogging", "deck_spread", "deck_torsion_resistance"),
    *("torsion_resistance", "deck_rotation"),
)


class CodeLoading(NamedTuple):
    """What stands in each loaded lane."""

    name: str
    vehicle: Raw
    lane_load: float = 0.0
    """As a share of the design lane load."""
    is_for_piers: bool = False
    """Whether it counts only for hogging about a pier."""


def hl93(drawing: Drawing) -> list[CodeLoading]:
    """The worst of these is HL-93 (LRFD, article 3.6.1.3.1). The design truck comes first."""
    found = [
        CodeLoading("the design truck", {"vehicle": "HL93-truck"}, 1),
        CodeLoading("the design tandem", {"vehicle": "HL93-tandem"}, 1),
    ]
    if drawing.is_continuous:
        _, two_trucks = drawing.trucks_at_piers()
        found.append(
            CodeLoading("two trucks in line", two_trucks, lanes.AT_PIERS, is_for_piers=True)
        )
    return found


def _traffic(drawing: Drawing, loading: CodeLoading, loaded: int, share: float = 1.0) -> Raw:
    lane_load = share * loading.lane_load * lanes.LANE_LOAD * drawing.unit(PER_LENGTH)
    return {
        "vehicles": [loading.vehicle | {"factor": share * (1 + lanes.IMPACT)}] * loaded,
        "lane_loads": [{"load": lane_load}] * loaded if lane_load else [],
    }


def _bar(typed: Raw) -> Raw:
    def connection(own: Raw) -> Raw:
        share = rating.PHI_CONNECTION / rating.PHI_BAR
        return changed(own, {"resistance": lambda nominal: times(PHI_STRENGTH)(share * nominal)})

    changes = dict.fromkeys(("resistance", "compression"), times(PHI_STRENGTH))
    return changed(typed, changes | {"connection": connection})


def _girder(typed: Raw) -> Raw:
    changes = dict.fromkeys(("resistance", "hogging"), times(PHI_STRENGTH))
    return with_dead_loads(changed(typed, changes | {"shear": times(PHI_SHEAR)}), _OF_DEAD_LOADS)


def section(drawing: Drawing, loading: CodeLoading) -> Raw:
    """`drawing` has only nominal numbers."""
    if drawing.key == TRUSS:
        own = without(drawing.with_members(_bar), *_OF_LIVE_LOADS)
        own = changed(own, {"dead": lambda dead: truss_dead_load(dead, _OF_DEAD_LOADS)})
        return own | _traffic(drawing, loading, 1, drawing.truss_share()[0])
    own = without(drawing.with_members(_girder) | drawing.deck(), *_OF_LIVE_LOADS, *_OF_YIELDING)
    traffic = _traffic(drawing, loading, min(drawing.lanes.number, MOST_LANES))
    traffic |= drawing.in_lanes(traffic["vehicles"]) | {"presence": list(lanes.PRESENCE)}
    return {"construction": "unshored"} | own | traffic


def one_beam(drawing: Drawing, loading: CodeLoading) -> Raw:
    """A single beam on the same spans, under one lane."""
    beam = {"spans": drawing.spans, "count": 1, "ei": 1, "girder": {"resistance": 1}}
    return beam | _traffic(drawing, loading, 1)


def constants(
    drawing: Drawing, dead: rating.DeadLoadFactors, in_bending: float = 1.0, in_shear: float = 1.0
) -> dict[str, float]:
    """The values of `CONSTANTS`. The last two arguments are φc·φs; bars take that in bending."""
    phi = rating.PHI_BAR if drawing.key == TRUSS else rating.PHI_MOMENT[drawing.material]
    factors = (in_bending * phi, in_shear * rating.PHI_SHEAR[drawing.material], *dead)
    return dict(zip(CONSTANTS, factors, strict=True))
