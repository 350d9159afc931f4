"""The keys of a case of like components."""

from typing import Any

from redfac import limits
from redfac.kinds import trial
from redfac.kinds.keys import BEHAVIOR, CORRELATION, COV, TARGETS, distribution_by_moments
from redfac.reading import values
from redfac.reading.keys import Key
from redfac.reading.sweeps import sweep
from redfac.systems import notation
from redfac.systems.notation import Form


def system_form(value: Any) -> Form:
    """Reads a system, such as `series` or `5p x 4s`, whose size may be left open."""
    return notation.parse(values.text(value))


_SHARE = values.Number(0, 1, fraction=True)
REAL_LOADS = {
    "dead_share": Key(sweep(_SHARE), implied=0),
    "cov_d": Key(sweep(COV)),
    "rho_p": Key(sweep(values.Number(0, 1)), implied=1),
}
"""They have no default to fill in, so a case without them has no such fields."""
STATISTICS = {
    "distribution": Key(sweep(distribution_by_moments)),
    "dist_r": Key(sweep(distribution_by_moments)),
    "dist_p": Key(sweep(distribution_by_moments)),
    "mean_p": Key(sweep(values.POSITIVE), 10),
    "cov_r": Key(sweep(COV), example="0.05"),
    "cov_p": Key(sweep(COV), example="0.3"),
    "rho": Key(sweep(CORRELATION), example="0.5"),
    **REAL_LOADS,
    **TARGETS,
    "eta_code": trial.KEY,
}
KEYS = {
    "system": Key(sweep(system_form), example='"series"'),
    "n": Key(sweep(values.Number(1, limits.COMPONENTS_EXACT, whole=True))),
    "behavior": Key(sweep(BEHAVIOR), "fuse"),
    **STATISTICS,
}
