"""Keys, and readers of values, that several kinds share."""

import re
from dataclasses import dataclass
from typing import Any

from redfac import limits
from redfac.errors import CaseError, brief
from redfac.probability.distributions import FAMILIES
from redfac.probability.standard_forms import STANDARD_FORMS
from redfac.reading.keys import Key
from redfac.reading.sweeps import sweep
from redfac.reading.values import SMALLEST, Number, keyword, squeezed
from redfac.systems.behavior import NAMED

DEFAULT_BETA = 3.5


@dataclass(frozen=True)
class _Cov(Number):
    def __call__(self, value: Any) -> Any:
        cov = super().__call__(value)
        if 0 < cov < SMALLEST:
            raise CaseError(f"{brief(value)} is too close to 0; write 0 for a fixed value")
        return cov


@dataclass(frozen=True)
class _Correlation(Number):
    def why_refused(self, number: float) -> str:
        comma = "; with a decimal comma, [0,5] is 0 and 5, so write 0.5" if number > 1 else ""
        return f"is no correlation, which lies from -1 to 1{comma}"


_named_behavior = keyword(NAMED, "behaviour")


@dataclass(frozen=True)
class _Behavior(Number):
    """A name, a δ, or a letter per component."""

    def __call__(self, value: Any) -> Any:
        if not isinstance(value, str) or re.match(r"\s*[-+.\d]", value):
            return super().__call__(value)
        if re.fullmatch("[db]+", squeezed(value)):
            return squeezed(value).upper()
        try:
            return _named_behavior(value)
        except CaseError as error:
            raise CaseError(f"{error} (or give δ from 0 to 1, or letters D and B)") from None


TARGET = Number(0, limits.TARGET)
COV = _Cov(0, limits.COV, fraction=True)
CORRELATION = _Correlation(-1, 1)
BEHAVIOR = _Behavior(0, 1, fraction=True)
_SYNONYMS = {
    "gumbel-max": "gumbel",
    "gumbel_r": "gumbel",
    "gumbel_l": "gumbel-min",
    "fréchet": "frechet",
}
ANY_DISTRIBUTION = keyword(STANDARD_FORMS, "distribution", _SYNONYMS)


def distribution_by_moments(value: Any) -> str:
    """Reads the name of a distribution that a mean and a coefficient of variation define."""
    family = ANY_DISTRIBUTION(value)
    if family not in FAMILIES:
        raise CaseError(
            f"a mean and a V do not define a {family} variable; give it under [variables], in "
            'kind = "limit-states"'
        )
    return family


UNITS = keyword(("kN-m", "kip-ft"), "units")
TARGETS = {"beta": Key(sweep(TARGET), DEFAULT_BETA), "system_beta": Key(sweep(TARGET))}
