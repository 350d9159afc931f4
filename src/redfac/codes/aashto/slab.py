"""A reinforced concrete slab as the deck of a grillage. All values are in kips and feet.

t is its thickness, f′c the strength of its concrete and fy that of its steel. The steel runs across
the bridge, with an area As per unit length of span at each face.
"""

import math
from typing import NamedTuple

from redfac.errors import CaseError

_KSI = 144.0
ASSUMED_BAR = 0.625 / 12
"""The diameter of a No. 5 bar."""
_STRENGTHS = {"fc": (1, 30), "fy": (20, 300)}
"""In ksi. They are assumed, and only catch a wrong unit."""
_POISSON = 0.2
"""LRFD, article 5.4.2.5 †."""
_DEEPEST_BLOCK = 0.5
"""Of the stress block, over the steel's depth. Beyond about this, the steel does not yield."""
SPREAD_OVER_SPACING = math.pi / 2
"""A strip of width b, fixed at two girders S apart, carries P = 4·(m + m′)·b/S. With this b it
carries what the slab does by the fan of yield lines about a wheel, P = 2π·(m + m′)."""


class Slab(NamedTuple):
    """`covers` are clear, at the top and at the bottom; `bar` is the diameter of the steel."""

    thickness: float
    fc: float
    fy: float
    top: float
    bottom: float
    covers: tuple[float, float]
    bar: float

    def check(self) -> None:
        """Refuses steel that lies outside the slab, or that could never yield."""
        if sum(self.covers) + self.bar > self.thickness * (1 + 1e-9):
            inches = " and ".join(f"{12 * each:.3g}" for each in self.covers)
            raise CaseError(
                f"cover: with covers of {inches} in and bars of {12 * self.bar:.3g} in, the steel "
                f"lies outside a slab {12 * self.thickness:.3g} in thick; check their units"
            )
        for key, (least, most) in _STRENGTHS.items():
            if not least <= (own := getattr(self, key) / _KSI) <= most:
                raise CaseError(
                    f"{key}: is {own:.3g} ksi, where slabs have {least} to {most}; give its unit, "
                    'as in "4 ksi" or "30 MPa"'
                )
        areas = {"top": self.top, "bottom": self.bottom}
        for (face, area), cover in zip(areas.items(), self.covers, strict=True):
            if self._block(area) > _DEEPEST_BLOCK * self._depth(cover):
                raise CaseError(
                    f"{face}: {144 * area:.3g} in^2/ft of steel with fy = {self.fy / _KSI:.3g} ksi "
                    f"would crush concrete of fc = {self.fc / _KSI:.3g} ksi before it yields; "
                    "check their units"
                )

    @property
    def _modulus(self) -> float:
        """Ec = 1820·√f′c in ksi, for concrete of normal weight (LRFD, C5.4.2.4 †)."""
        return 1820 * math.sqrt(self.fc / _KSI) * _KSI

    @property
    def ei(self) -> float:
        """Ec·t³/12 per unit length, uncracked."""
        return self._modulus * self.thickness**3 / 12

    @property
    def gj(self) -> float:
        """G·t³/3 per unit length. It covers the slab's twisting in both directions."""
        return self._modulus / (2 * (1 + _POISSON)) * self.thickness**3 / 3

    @property
    def torsion_resistance(self) -> float:
        """τ·t²/3 per unit length, at which it cracks: τ = 0.126·√f′c in ksi (LRFD, 5.7.2.1 †).

        More would need the steel, which is counted in full for bending.
        """
        return 0.126 * math.sqrt(self.fc / _KSI) * _KSI * self.thickness**2 / 3

    def _depth(self, cover: float) -> float:
        return self.thickness - cover - self.bar / 2

    def _block(self, area: float) -> float:
        return area * self.fy / (0.85 * self.fc)

    def _moment(self, area: float, cover: float) -> float:
        """As·fy·(d − a/2), with a rectangular stress block of depth a (LRFD, 5.6.3.2 †)."""
        return area * self.fy * (self._depth(cover) - self._block(area) / 2)

    @property
    def sagging(self) -> float:
        """m, per unit length."""
        return self._moment(self.bottom, self.covers[1])

    @property
    def hogging(self) -> float:
        """m′, per unit length."""
        return self._moment(self.top, self.covers[0])
