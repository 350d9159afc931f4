"""The text of docs/verification.md: a table for each method, and a row for each comparison."""

import math
from collections import defaultdict
from decimal import ROUND_CEILING, Decimal
from typing import NamedTuple

OPENING = """\
# Verification

Each row sets a result of redfac beside a value that was found without it. The test in the last
column makes that comparison, and fails beyond the tolerance. The tests write this page:
`make verification` rewrites it, and `make test` fails if it is out of date.

These rows show that redfac solves its models correctly. They do not show that a model fits your
bridge: none is a comparison with a load test. The last section verifies nothing. It sets redfac
beside those of Miao's numbers whose inputs we lack, with what was assumed.
[Miao's bridges](miao.md) discusses them.

- redfac's values are rounded to about a tenth of the tolerance. A tolerance in % is relative to
  the outside value, and so is one marked "relative".
- A large set has one row, with its worst difference rounded up. A difference below a tenth of the
  tolerance is given as that tenth.
- A standard error is the one that redfac states for its own sampled result, combined with that of
  the outside value where that was counted.
- On another processor, round-off can change the samples that redfac draws. Your sampled values may
  then differ from those here, within the same tolerances.

| Source | Where the outside value comes from |
|---|---|
| closed form, by hand, statics | A formula or a hand calculation |
| quadrature | Numerical integration, written apart from redfac |
| Sobol points | Millions of quasi-random points, drawn apart from redfac; good to 5e-5 in β |
| counting | Plain Monte Carlo sampling, written apart from redfac |
| linear programme | The static theorem of plastic collapse, solved by SciPy |
| central differences | Time histories from the case's own numbers, at load factors 1% apart |
| PyNite, PyCBA, SciPy | That program's result |
| the report, Miao, Nowak, Sørensen | A value printed there. "The report" is ATLSS Report 18-07. |

A problem from a publication often has "quadrature" as its source, since the printed value was
sampled or rounded. `redfac audit` compares redfac with every number as the report prints it.
"""

METHODS = {
    "exact": "Exact system reliability",
    "sampling": "Sampled system reliability",
    "bounds": "Bounds and estimates for series systems",
    "FORM": "FORM",
    "importance": "Importance sampling of limit states",
    "subset": "Subset simulation",
    "crude": "Plain Monte Carlo sampling",
    "auto": "Limit states by the default method",
    "partial factors": "Partial factors",
    "NCHRP 406": "NCHRP 406",
    "rules": "Code rules",
    "elastic": "Elastic analysis",
    "plastic": "Plastic analysis",
    "vehicles": "Vehicles",
    "distribution": "Distribution factors",
    "rating": "Ratings",
    "crossings": "Crossings",
    "cables": "Cables",
    "indices": "A structure's reliability indices",
    "sudden": "Sudden loss",
    "traffic": "Traffic load effects",
    "projection": "Projection of traffic",
    "Miao": "Beside Miao's thesis",
}
"""The name by which a test states a method, and its heading, in the order of the page."""

SAMPLED = ("sampling", "importance", "subset", "crude", "auto", "indices", "Miao")
"""The methods whose results can depend on the processor, within their sampling errors."""

SHOWN = "shown"
"""The measure of a row that has no tolerance."""
HEAD = (
    "| Quantity | Outside value | Source | redfac | Tolerance | Test |\n|---|---|---|---|---|---|"
)


class Comparison(NamedTuple):
    """One value of redfac, which may differ from the outside one by `tolerance` times `unit`."""

    method: str
    quantity: str
    source: str
    test: str
    measure: str
    found: float
    outside: float
    tolerance: float
    unit: float

    @property
    def difference(self):
        """In the measure of the tolerance."""
        return abs(self.found - self.outside) / self.unit if self.unit else 0.0


def page(comparisons):
    """The page. It does not depend on the order in which the tests ran."""
    rows = defaultdict(list)
    for each in comparisons:
        key = each.method, each.test, each.quantity, each.source, each.measure, each.tolerance
        rows[key].append(each)
    sections = [OPENING]
    for method, heading in METHODS.items():
        if lines := [_row(rows[key]) for key in sorted(rows) if key[0] == method]:
            sections.append("\n".join([f"## {heading}\n", HEAD, *lines, ""]))
    return "\n".join(sections)


def reproducible_lines(text):
    """The lines of a page as any machine gives them: without redfac's sampled values."""
    headings, is_sampled, lines = [f"## {METHODS[method]}" for method in SAMPLED], False, []
    for line in text.splitlines():
        if line.startswith("## "):
            is_sampled = line in headings
        cells = line.split(" | ")
        lines.append(" | ".join(cells[:3] + cells[4:]) if is_sampled else line)
    return lines


def _row(comparisons):
    first = comparisons[0]
    if len(comparisons) == 1:
        allowed = first.tolerance * first.unit
        outside, found = _rounded(first.outside, allowed / 10), _rounded(first.found, allowed)
    else:
        worst = max(first.tolerance / 10, *(each.difference for each in comparisons))
        outside = f"{len(comparisons):,} values"
        found = f"within {_in_measure(_rounded_up(worst), first.measure)}"
    path, name = first.test.split("::")
    test = f"[{name.removeprefix('test_').replace('_', ' ')}](../{path})"
    tolerance = _in_measure(first.tolerance, first.measure)
    if first.measure == SHOWN:
        outside, found, tolerance = f"{first.outside:.2f}", f"{first.found:.2f}", "none"
    return f"| {' | '.join([first.quantity, outside, first.source, found, tolerance, test])} |"


def _without_round_off(value):
    """So that a value on the edge between two roundings falls the same way on every machine."""
    return Decimal(f"{value:.9e}")


def _rounded(value, allowed):
    """To one decimal place past the first digit of `allowed`, and to seven digits at most."""
    if value == 0:
        return "0"
    exact = _without_round_off(value)
    place = max(_without_round_off(allowed).adjusted() - 1, exact.adjusted() - 6)
    return _number(float(exact.quantize(Decimal(1).scaleb(place))), 7)


def _rounded_up(value):
    exact = Decimal(f"{value:.4e}")
    return float(exact.quantize(Decimal(1).scaleb(exact.adjusted()), ROUND_CEILING))


def _number(value, digits):
    if value and abs(value) < 1e-3:
        exponent = math.floor(math.log10(abs(value)) + 1e-12)
        return f"{value / 10**exponent:.{digits}g}e{exponent}"
    return f"{value:,.{digits}g}" if abs(value) < 10**digits else f"{value:,.0f}"


def _in_measure(value, measure):
    if measure == "relative":
        return f"{_number(100 * value, 2)}%" if value >= 1e-4 else f"{_number(value, 2)} relative"
    if measure == "standard errors":
        return f"{_number(value, 2)} standard error{'s' if value != 1 else ''}"
    return _number(value, 2)
