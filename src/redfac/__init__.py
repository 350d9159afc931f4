"""System reliability indices and redundancy factors for bridge design.

>>> import redfac
>>> girders = redfac.factor("series", 4, distribution="normal", cov_r=0.05, cov_p=0.3, rho=0)
>>> round(girders.eta_r, 3)
1.041
"""

from typing import TYPE_CHECKING

from redfac.errors import CaseError

if TYPE_CHECKING:
    from redfac.api import Factor, factor, rule, run, vectorized

__version__ = "0.3.0"
__all__ = ["CaseError", "Factor", "factor", "rule", "run", "vectorized"]


def __getattr__(name: str) -> object:
    """Import NumPy and SciPy only when they are needed, so that `redfac --help` is quick."""
    if name not in __all__:
        raise AttributeError(f"module 'redfac' has no attribute {name!r}")
    from redfac import api

    globals()[name] = getattr(api, name)
    return globals()[name]
