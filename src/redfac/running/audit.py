"""Recomputes the numbers that ATLSS Report 18-07 prints."""

import csv
from collections.abc import Callable
from importlib.resources import files
from typing import NamedTuple

from redfac.records import Record
from redfac.running.case import Case, from_mapping

_INPUTS = ("system", "n", "behavior", "distribution", "cov_r", "cov_p", "rho")
_CELL_INPUTS = ("system", "n", "behavior", "dist_r", "dist_p", "cov_r", "cov_p", "rho")


class Thresholds(NamedTuple):
    """How far a printed index, factor or resistance may differ before it is listed."""

    beta: float
    eta: float
    ecs_percent: float

    def exceeded(self, quantity: str, printed: float, computed: float) -> bool:
        """Whether the printed value differs by more than its threshold."""
        allowed = {"eta_r": self.eta, "ecs_r": self.ecs_percent / 100 * computed}
        return abs(computed - printed) > allowed.get(quantity, self.beta)


def audit(thresholds: Thresholds, solve: Callable[[Case], list[Record]]) -> list[Record]:
    """A record for each printed value, in the report's order."""
    text = (files("redfac") / "data" / "atlss-18-07-printed.csv").read_text("utf-8")
    rows = list(csv.DictReader(line for line in text.splitlines() if not line.startswith("#")))
    rows.sort(key=lambda row: (row["table"].startswith("A"), int(row["table"].lstrip("A-"))))
    case = from_mapping({"rows": [{key: row[key] for key in _INPUTS} for row in rows]}, "audit")
    found = []
    for row, cell in zip(rows, solve(case), strict=True):
        quantity, printed = row["quantity"], float(row["printed"])
        computed = cell[quantity]
        found.append(
            {"table": row["table"]}
            | {key: cell[key] for key in _CELL_INPUTS}
            | {
                "distribution": row["distribution"],
                "quantity": quantity,
                "printed": printed,
                "computed": computed,
                "difference": computed - printed,
                "differs": thresholds.exceeded(quantity, printed, computed),
            }
            | {key: cell[key] for key in ("method", "status", "beta_error", "eta_error")}
        )
    return found
