"""Collects one cell's results, together with the reasons for any that are missing."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from redfac.engines.common.result import Estimate
from redfac.errors import NoAnswer
from redfac.probability.normal import failure_probability
from redfac.records import Record, messages_of, with_warnings

OF_SYSTEM_INDEX = frozenset({"beta_sys", "pf_sys", "beta_error"})
OF_SYSTEM_FACTOR = frozenset({"phi_s", "phi_s_error"})
CANNOT_FAIL = "the system cannot fail with eta_code, so beta_code is empty"


class Outcome:
    """A cell's record while it is being filled. A result stays None until it is set."""

    def __init__(self, names: Iterable[str], method: str) -> None:
        self.record: Record = dict.fromkeys(names)
        self.record.update(method=method, status="ok", beta_error=None, warning=None)

    @contextmanager
    def attempt(self, step: str = "") -> Iterator[None]:
        """A step that may have no answer. Steps that do not depend on it still run."""
        try:
            yield
        except NoAnswer as reason:
            if self.record["status"] == "ok":
                self.record["status"] = f"{step}: {reason}" if step else str(reason)

    def take(self, estimate: Estimate) -> float:
        """An estimate's value, keeping its warnings."""
        if math.isnan(estimate.value) or math.isnan(estimate.error):
            raise NoAnswer("the calculation lost all precision for these inputs")
        if math.isinf(estimate.value):
            raise NoAnswer(
                "the index is infinite: within the variables' bounds the system "
                + ("cannot fail" if estimate.value > 0 else "always fails")
            )
        self.warn(*messages_of(estimate.warning))
        return estimate.value

    def warn(self, *messages: str) -> None:
        """Adds these messages to the record's `warning`, each once."""
        self.record["warning"] = with_warnings(self.record["warning"], *messages)

    def set(self, found: Record) -> None:
        """An infinite index, of something that cannot fail or always does, is left empty."""
        for name, value in found.items():
            self.record[name] = None if isinstance(value, float) and math.isinf(value) else value

    def set_part(self, part: str, found: Record) -> None:
        """Sets the results of one named part, as in `beta_c.g1`."""
        self.set({f"{name}.{part}": value for name, value in found.items()})

    def set_redundancy_factor(self, factor: Estimate) -> float:
        """Sets ηR, its error and φR = 1/ηR, and gives ηR."""
        eta = self.take(factor)
        self.record.update(eta_r=eta, phi_r=1 / eta, eta_error=factor.error)
        return eta

    def set_system_factor(self, scale: Estimate) -> None:
        """φs, from the multiple of the resistances that meets the target."""
        phi = 1 / self.take(scale)
        self.record.update(phi_s=phi, phi_s_error=scale.error * phi * phi)

    def set_needed_factor(self, factor: Estimate) -> None:
        """Sets the least factor that a rule may give this cell."""
        self.record.update(eta_needed=self.take(factor), eta_needed_error=factor.error)

    def set_code_index(self, estimate: Estimate) -> None:
        """Sets the system's index under `eta_code`, or warns that the system cannot fail."""
        if estimate.value == math.inf:
            self.warn(CANNOT_FAIL)
            return
        self.record["beta_code"] = self.take(estimate)
        self.note_index_error(estimate.error)

    def set_solved(self, root: Estimate) -> None:
        """Sets the value found for the constant that `solve_for` names."""
        self.record.update(solved=self.take(root), solved_error=root.error)

    def note_index_error(self, error: float) -> None:
        """`beta_error` is the largest error of any index that an engine found."""
        self.record["beta_error"] = max(self.record["beta_error"] or 0.0, error)

    def set_system_index(self, estimate: Estimate) -> None:
        """Sets βsys and Pf = Φ(−βsys). An infinite index gives only Pf, with a warning."""
        if math.isinf(estimate.value):
            self.record["pf_sys"] = failure_probability(estimate.value)
            self.warn(f"pf_sys is {self.record['pf_sys']:g} to every digit, so beta_sys is empty")
            return
        beta = self.take(estimate)
        self.record.update(beta_sys=beta, pf_sys=failure_probability(beta))
        self.note_index_error(estimate.error)
