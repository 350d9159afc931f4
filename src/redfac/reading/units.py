"""The units of a case, and the sizes and dimensions of the units that a number may carry."""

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

_DEFINITIONS = """
meter = [length] = m = metre
newton = [force] = N
radian = [] = rad
degree = 0.017453292519943295 * rad = deg
millimeter = 0.001 * m = mm = millimetre
centimeter = 0.01 * m = cm = centimetre
inch = 0.0254 * m = in = inches
foot = 12 * inch = ft = feet
yard = 3 * ft = yd
kilonewton = 1000 * N = kN
meganewton = 1000 * kN = MN
giganewton = 1000 * MN = GN
kilogram_force = 9.80665 * N = kgf
tonne_force = 1000 * kgf = tf
pound = 4.4482216152605 * N = lb = lbf
kip = 1000 * lb = k
pascal = N / m**2 = Pa
kilopascal = 1000 * Pa = kPa
megapascal = 1000 * kPa = MPa
gigapascal = 1000 * MPa = GPa
psi = lb / inch**2
ksi = kip / inch**2
plf = lb / ft
klf = kip / ft
psf = lb / ft**2
ksf = kip / ft**2
pcf = lb / ft**3
kcf = kip / ft**3
Nm = N * m
Nmm = N * mm
kNm = kN * m
MNm = MN * m
"""
"""For Pint, in place of its own list. That takes a pound for a mass and k for a constant, and gives
almost any mistyped letter some meaning."""


@cache
def _registry() -> Any:
    import pint  # It is slow to load, and most cases have no unit on any number.

    registry: Any = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS.splitlines())
    return registry


@cache
def unit_named(name: str) -> tuple[float, Dimension]:
    """A unit's size in newtons and metres, and its dimension."""
    registry = _registry()
    if not registry.parse_unit_name(name):
        raise CaseError(
            f"unknown unit {brief(name)}; there are in, ft, mm, m, lb, kip, N, kN, MN, psi, ksi, "
            "MPa, klf and others, in just this letter case, and a weight is a force"
        )
    unit = registry.Quantity(1.0, name).to_root_units()
    powers = (unit.dimensionality.get(each, 0) for each in ("[force]", "[length]"))
    return float(unit.magnitude), Dimension(*powers)
