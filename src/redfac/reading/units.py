"""The units of a case, and the size and dimension of any unit that Pint knows."""

from functools import cache
from typing import Any, NamedTuple

from redfac.errors import CaseError, brief


class Dimension(NamedTuple):
    """The powers of force and of length in a quantity."""

    force: float = 0
    length: float = 0


class Units(NamedTuple):
    """The units of force and length of a case, with their sizes in SI units."""

    force: str
    length: str
    newtons: float
    metres: float

    def size(self, dimension: Dimension) -> float:
        """The unit that has this dimension, in SI units."""
        return float(self.newtons**dimension.force * self.metres**dimension.length)

    def name(self, dimension: Dimension, times: str = "*") -> str:
        """The unit that has this dimension, as in `kip*ft^2`."""
        powers = dict(zip((self.force, self.length), dimension, strict=True))
        above, below = (
            [n if sign * p == 1 else f"{n}^{sign * p:g}" for n, p in powers.items() if sign * p > 0]
            for sign in (1, -1)
        )
        return "/".join([times.join(above) or ("1" if below else ""), *below])


UNITS = {
    "kN-m": Units("kN", "m", 1000.0, 1.0),
    "kip-ft": Units("kip", "ft", 4448.2216152605, 0.3048),
}
RATIO, LENGTH, FORCE = Dimension(), Dimension(length=1), Dimension(force=1)
MOMENT, PER_LENGTH, STRESS = Dimension(1, 1), Dimension(1, -1), Dimension(1, -2)
RIGIDITY = Dimension(1, 2)
"""Of a beam, in bending or in torsion."""

_OF_ENGINEERS = {
    **dict.fromkeys(("lb", "lbs"), "lbf"),
    "k": "kip",
    **{"plf": "lbf/ft", "psf": "lbf/ft**2", "pcf": "lbf/ft**3"},
    **{"klf": "kip/ft", "ksf": "kip/ft**2", "kcf": "kip/ft**3"},
    **{"Nm": "N*m", "Nmm": "N*mm", "kNm": "kN*m", "MNm": "MN*m"},
}
"""Units on drawings that Pint lacks, or takes for a mass or a constant."""


@cache
def _registry() -> Any:
    import pint  # It is slow to load, and most cases have no unit on any number.

    return pint.UnitRegistry()


@cache
def unit_named(name: str) -> tuple[float, Dimension]:
    """A unit's size in SI units, and its dimension."""
    registry = _registry()
    if not registry.parse_unit_name(name) and name not in _OF_ENGINEERS:
        raise CaseError(
            f"unknown unit {brief(name)}; units go by letter case, as in in, ft, mm, m, kip, kN, "
            "ksi and MPa"
        )
    unit = registry.Quantity(1.0, _OF_ENGINEERS.get(name, name))
    powers = dict(unit.dimensionality)
    force = powers.pop("[mass]", 0)
    length = powers.pop("[length]", 0) - force
    if powers.pop("[time]", 0) != -2 * force or powers:
        raise CaseError(
            f"{brief(name)} means {unit.units}, which is made of no force or length; give a "
            "weight as a force, such as kN or kip"
        )
    return float(unit.to_base_units().magnitude), Dimension(force, length)
