"""From a member's keys to its force-deformation law beyond its resistance R.

δ is the share of R that it keeps after reaching R: 1 if it is ductile, and 0 if it is brittle.
It ruptures at its `ductility`, its plastic `rotation`, or the last point of its `curve`.
"""

from itertools import pairwise
from typing import NamedTuple

from redfac.errors import CaseError
from redfac.formulas.formula import Call, Formula, parse
from redfac.reading.keys import Given, missing
from redfac.redundancy.columns import Check, Columns, LocatedFormula
from redfac.structures.nonlinear.laws import DROP, FLOW, NEVER_YIELDS, ForceDeformationLaw, Stage
from redfac.systems import behavior

_ROUNDING = 1e-12


class StatedMember(NamedTuple):
    """A bar, girder or connection as typed. `key` is its path in the case, for messages."""

    key: str
    name: str
    given: Given


def _minus(first: Formula, second: Formula) -> Formula:
    return Formula(f"({first.text}) - ({second.text})", (*first.steps, *second.steps, Call("-", 2)))


def _shape(member: StatedMember, key: str, formula: Formula, columns: Columns) -> int:
    return columns.add(LocatedFormula(f"{member.key}.{key}", formula, "shape", member.name))


def _kept(member: StatedMember) -> float:
    """δ. A connection with no curve and no ductility is brittle."""
    is_shaped = member.given.keys() & {"curve", "ductility"}
    (delta,) = behavior.deltas(
        member.given.get("behavior", "ductile" if is_shaped else "brittle"), 1
    )
    assert delta is not None
    return delta


def _level(
    member: StatedMember, key: str, deformation: Formula | None, columns: Columns
) -> tuple[Stage, ...]:
    """It carries δ·R up to this plastic deformation, and then ruptures."""
    delta = _kept(member)
    stages = [Stage(DROP, force=columns.constant(delta))] if delta < 1 else []
    if deformation is not None and delta > 0:
        stages.append(
            Stage(FLOW, _shape(member, key, deformation, columns), columns.constant(delta))
        )
        stages.append(Stage(DROP, force=columns.constant(0.0)))
    return tuple(stages)


def _check_curve(member: StatedMember, columns: Columns) -> None:
    key, points = f"{member.key}.curve", member.given["curve"]
    if "ductility" in member.given:
        raise CaseError(f"{member.key}: a curve ends at rupture, so give it or ductility, not both")
    if _kept(member) < 1 and "compression" not in member.given:
        raise CaseError(
            f"{member.key}: beside a curve, behavior is that in compression; give compression too"
        )
    if any(each.steps != (1.0,) for each in points[0]):
        raise CaseError(f"{key}: is in multiples of yield, so it starts at [1, 1]")
    for number, (last, point) in enumerate(pairwise(points), 2):
        further, higher = (_minus(new, old) for new, old in zip(point, last, strict=True))
        at = f"point {number}"
        columns.checks += [
            Check(key, further, 0, f"runs backward: {at} must lie at a larger deformation"),
            Check(
                key, higher, -_ROUNDING, f"falls at {at}; it may only harden, and ends at rupture"
            ),
            Check(
                key,
                _minus(further, higher),
                0,
                f"rises to {at} as steeply as before yield, or more",
            ),
        ]


def _hardening(member: StatedMember, columns: Columns) -> tuple[Stage, ...]:
    """In multiples of yield, a point's plastic elongation is its deformation less its force."""
    stages = [
        Stage(FLOW, *(_shape(member, "curve", each, columns) for each in (_minus(d, force), force)))
        for d, force in member.given["curve"][1:]
    ]
    return (*stages, Stage(DROP, force=columns.constant(0.0)))


def bar_laws(bar: StatedMember, flexibility: float, columns: Columns) -> list[ForceDeformationLaw]:
    """A bar's laws in tension and in compression. A bar that buckles does not harden."""
    given, found = bar.given, []
    has_own_compression = "compression" in given and given["compression"].steps != (0.0,)
    if "curve" in given:
        _check_curve(bar, columns)
    if "ductility" in given:
        reason = "is below 1; it is the deformation at rupture as a multiple of that at yield"
        columns.checks.append(
            Check(f"{bar.key}.ductility", given["ductility"], 1 - _ROUNDING, reason)
        )
        if not _kept(bar) and not has_own_compression:
            raise CaseError(
                f"{bar.key}: what is brittle has no ductility; give one of them, or compression "
                "if it is brittle only there"
            )
    end = given["curve"][-1][0] if "curve" in given else given.get("ductility")
    for key in ("resistance", "compression" if "compression" in given else "resistance"):
        if key == "compression" and given[key].steps == (0.0,):
            found.append(ForceDeformationLaw(columns.constant(0.0), goes_slack=True))
            continue
        resistance = columns.add(
            LocatedFormula(f"{bar.key}.{key}", given[key], "resistance", bar.name)
        )
        if "curve" in given and key == "resistance":
            found.append(
                ForceDeformationLaw(
                    resistance, _hardening(bar, columns), flexibility, hardens=True, breaks=True
                )
            )
            continue
        own = bar
        if "ductility" in given and key == "resistance" and not _kept(bar):
            own = bar._replace(given={**given, "behavior": "ductile"})
        deformation = _minus(end, parse(repr(_kept(own)))) if end else None
        stages = _level(own, "ductility", deformation, columns)
        found.append(
            ForceDeformationLaw(resistance, stages, flexibility, breaks=bool(end) or not _kept(bar))
        )
    return found


def connection_of(bar: StatedMember) -> tuple[StatedMember, float]:
    """A bar's connection, and its flexibility, which is 0 unless it has a `stiffness`."""
    given = bar.given["connection"]
    if given.keys() & {"curve", "ductility"} and "stiffness" not in given:
        raise CaseError(f"{bar.key}.connection.{missing('stiffness', '5e6')}")
    flexibility = 1 / given["stiffness"] if "stiffness" in given else 0.0
    return StatedMember(f"{bar.key}.connection", bar.name, given), flexibility


def _hinge_curve(girder: StatedMember, columns: Columns) -> tuple[Stage, ...]:
    """Its points are of plastic rotation, and of moment over resistance."""
    key, points = f"{girder.key}.curve", girder.given["curve"]
    if "rotation" in girder.given or _kept(girder) < 1:
        raise CaseError(
            f"{key}: hardens and then ruptures, so give no rotation or behavior with it"
        )
    if points[0][0].steps != (0.0,):
        points = [(parse("0"), parse("1")), *points]
    if points[0][1].steps != (1.0,) or len(points) < 2:
        raise CaseError(
            f"{key}: starts at the resistance and goes on, as in [[0, 1], [0.03, 1.15]]"
        )
    for last, point in pairwise(points):
        further, higher = (_minus(new, old) for new, old in zip(point, last, strict=True))
        columns.checks += [
            Check(key, further, 0, "runs backward: each point must lie at a larger rotation"),
            Check(key, higher, -_ROUNDING, "falls; it may only harden, and ends at rupture"),
        ]
    each = (Stage(FLOW, *(_shape(girder, "curve", x, columns) for x in own)) for own in points[1:])
    return (*each, Stage(DROP, force=columns.constant(0.0)))


def check_kept(kept: Formula, girders: list[StatedMember], columns: Columns) -> None:
    """A fracture must not strengthen a girder."""
    reason = "is as large as a girder's own resistance; it is only the slab's, so check its unit"
    for stated in (girder.given["resistance"] for girder in girders):
        for each in stated if isinstance(stated, list) else [stated]:
            columns.checks.append(Check("damage.keeps.resistance", _minus(each, kept), 0, reason))


def slab_law(resistance: LocatedFormula, given: Given, columns: Columns) -> ForceDeformationLaw:
    """Of the deck in bending. It is ductile up to any `deck_rotation` of `[girders]`."""
    if rotation := given.get("deck_rotation"):
        reason = "is below 0; it is the plastic rotation at which the deck breaks, in radians"
        columns.checks.append(Check("girders.deck_rotation", rotation, -_ROUNDING, reason))
    column, deck = columns.add(resistance), StatedMember("girders", "deck", {"behavior": "ductile"})
    stages = _level(deck, "deck_rotation", rotation, columns)
    return ForceDeformationLaw(column, stages, breaks=bool(rotation))


def girder_laws(girder: StatedMember, key: str, columns: Columns) -> list[ForceDeformationLaw]:
    """A hinge's law for each equal part of the girder. `key` is `resistance` or `hogging`."""
    stated, rotation = girder.given[key], girder.given.get("rotation")
    if rotation and not _kept(girder):
        raise CaseError(f"{girder.key}: a brittle girder has no plastic rotation; give one of them")
    if rotation:
        reason = "is below 0; it is the plastic rotation at which a hinge breaks, in radians"
        columns.checks.append(Check(f"{girder.key}.rotation", rotation, -_ROUNDING, reason))
    curve = _hinge_curve(girder, columns) if "curve" in girder.given else ()
    least = -_ROUNDING if key == "hogging" else 0.0  # A girder may have none.
    return [
        ForceDeformationLaw(
            columns.add(
                LocatedFormula(f"{girder.key}.{key}", each, "resistance", girder.name, least)
            ),
            curve or _level(girder, "rotation", rotation, columns),
            hardens=bool(curve),
            breaks=bool(rotation or curve) or not _kept(girder),
        )
        for each in (stated if isinstance(stated, list) else [stated])
    ]


def shear_laws(girder: StatedMember, columns: Columns) -> list[ForceDeformationLaw]:
    """The law in shear for each equal part of the girder. It is brittle unless the case says so."""
    stated = girder.given["shear"]
    own = girder._replace(given={"behavior": girder.given.get("shear_behavior", "brittle")})
    return [
        ForceDeformationLaw(
            columns.add(LocatedFormula(f"{girder.key}.shear", each, "resistance", girder.name)),
            _level(own, "shear", None, columns),
            breaks=not _kept(own),
        )
        for each in (stated if isinstance(stated, list) else [stated])
    ]


def plain_law(
    member: StatedMember, key: str, columns: Columns, owner: str | None = None
) -> ForceDeformationLaw:
    """The law of a resistance that may be left out, and then never yields."""
    if key not in member.given:
        return ForceDeformationLaw(columns.constant(NEVER_YIELDS))
    resistance = LocatedFormula(f"{member.key}.{key}", member.given[key], "resistance", owner)
    if "behavior" not in member.given:
        return ForceDeformationLaw(columns.add(resistance))
    stages = _level(member, key, None, columns)
    return ForceDeformationLaw(columns.add(resistance), stages, breaks=not _kept(member))
