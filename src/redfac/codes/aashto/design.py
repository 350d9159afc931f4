"""AASHTO LRFD's strength limit state, with a redundancy factor (ATLSS 18-07, section 3.7).

ηD, ηR and ηI are the load modifiers for ductility, redundancy and importance. ΣγQ is the factored
load effect, φ the resistance factor and Rn the nominal resistance.
"""

from redfac.records import Record

LEAST_MODIFIER = 0.95
"""AASHTO LRFD does not allow a smaller ηD·ηR·ηI."""
_AASHTO = {"required_r_105": 1.05, "required_r_100": 1.00, "required_r_095": 0.95}


def design_check(
    factored_load: float, phi: float, others: float, eta_r: float, nominal: float | None
) -> Record:
    """ηD·ηR·ηI·ΣγQ ≤ φ·Rn (Figure 54), and ηD·ηI·ΣγQ ≤ φ·φR·Rn with φR = 1/ηR (Figure 55).

    `factored_load` is ΣγQ, `others` is ηD·ηI, and `nominal` is Rn, if the member has one.
    """
    per_modifier = factored_load / phi
    modifier = others * eta_r
    found: Record = {
        "required_r": modifier * per_modifier,
        "eta_product": modifier,
        "below_aashto": modifier < LEAST_MODIFIER - 1e-9,
        "factored_q": modifier * factored_load,
        "factored_q_phi_r": others * factored_load,
    }
    for name, judged in _AASHTO.items():
        found[name] = max(others * judged, LEAST_MODIFIER) * per_modifier
    if nominal is not None:
        found["factored_r"] = phi * nominal
        found["factored_r_phi_r"] = phi * nominal / eta_r
        found["utilisation"] = found["required_r"] / nominal
    return found
