"""A structure's verdict: what it meets, what it misses and by how much, and what is unchecked."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from redfac.codes import nchrp406
from redfac.codes.nchrp406 import DAMAGED, DIFFERENCES, FUNCTIONALITY, RATIOS
from redfac.output.tables.row_notes import which_cells
from redfac.output.text import Figure, Text, plain
from redfac.output.vocabulary import Presentation
from redfac.records import Record, base_name, is_refused, part_name

_MOST_VERDICTS = 3
"""A table of more structures opens with a count of them."""


class Requirement(NamedTuple):
    """One criterion, as a record answers it."""

    name: str
    value: Any
    """None where damage leaves a mechanism, which has no index."""
    least: float

    @property
    def stated(self) -> str:
        """As in `Ru ≥ 1.30`."""
        return f"{self.name} ≥ {self.least:.2f}"

    @property
    def shortfall(self) -> str:
        """How far it is below its least value. Rounding never makes it reach that."""
        if self.value is None:
            return f"{self.stated}, as a mechanism"
        shown = min(round(self.value, 2), self.least - 0.01)
        return f"{self.stated} by {self.least - shown:.2f} (it is {shown:.2f})"


class Findings(NamedTuple):
    """What a record says of each criterion."""

    met: list[str]
    missed: list[Requirement]
    unchecked: list[str]


def _ratings(record: Record) -> Iterator[Requirement]:
    names = {"rating_inventory": "the inventory rating", "rating_operating": "the operating rating"}
    names |= {n: f"the rating for {part_name(n)}" for n in record if base_name(n) == "rating"}
    for field, name in names.items():
        if record.get(field) is not None:
            yield Requirement(name, record[field], 1.0)


def findings(record: Record) -> Findings:
    """Of the ratings, the member's target and NCHRP 406's criteria."""
    found = Findings([], [], [])
    checks = list(_ratings(record))
    if record.get("beta_member") is not None and record.get("beta_target") is not None:
        checks.append(Requirement("βmember", record["beta_member"], record["beta_target"]))
    else:
        found.unchecked.append("βmember")
    if "rating_inventory" in record and record["rating_inventory"] is None:
        found.unchecked.append("the rating")
    for name, field in (("LF1", "lf_1"), ("LFu", "lf_u")):  # It fails under its mean load.
        if record.get(field) is not None and record[field] < 1:
            checks.append(Requirement(name, record[field], 1.0))
    if record.get("meets_delta_ca") is not None:
        checks.append(Requirement("δCA", record["delta_ca"], record["delta_ca_target"]))
    if (sudden := record.get("delta_beta_sudden")) is not None:
        checks.append(Requirement("Δβsudden", sudden, DIFFERENCES[DAMAGED].least))
    elif "lf_sudden" in record:
        found.unchecked.append("Δβsudden")
    for check in checks:
        if check.value >= check.least - 1e-7:
            found.met.append(check.stated)
        else:
            found.missed.append(check)
    absent = {FUNCTIONALITY: "deflection", DAMAGED: "damage"}
    for state in nchrp406.DIFFERENCES:
        if record.get(state.factor.name) is None:
            found.unchecked.append(absent.get(state, "collapse"))
            continue
        for each in (RATIOS[state], DIFFERENCES[state]):
            name, value = plain(each.value.label), record.get(each.value.name)
            if (is_met := record.get(each.verdict.name)) is None:
                found.unchecked.append(name)
            elif is_met:
                found.met.append(Requirement(name, value, each.least).stated)
            else:
                found.missed.append(Requirement(name, value, each.least))
    return found


def _in_a_row(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def sentence(record: Record, unchecked: Sequence[str] = ()) -> str:
    """`unchecked` names whatever else the case leaves out."""
    found = findings(record)
    missed = [each.shortfall for each in found.missed]
    ratings = [each for each in found.met if " rating " in each]
    met = found.met
    if len(ratings) > 1 and not any(" rating" in each.name for each in found.missed):
        met = ["every rating ≥ 1.00", *met[len(ratings) :]]
    clauses = [f"misses {_in_a_row(missed)}"] if missed else []
    clauses += [f"meets {_in_a_row(met)}"] if met else []
    if record["status"] != "ok":
        clauses.append("has a result with no answer")
    parts = [f"It {'; it '.join(clauses)}"] if clauses else []
    if left_out := [*found.unchecked, *unchecked]:
        parts.append(f"not checked: {_in_a_row(left_out)}")
    whole = "; ".join(parts)
    return f"{whole[:1].upper()}{whole[1:]}."


def lead(records: Sequence[Record], view: Presentation) -> Iterator[Text]:
    """What opens a table: each verdict, or for many structures how they stand."""
    swept, verdicts = view.swept(records), {record.get("verdict") for record in records}
    if len(verdicts) == 1 and isinstance(records[0].get("verdict"), str):
        yield (f"Verdict: {records[0]['verdict']}",)
    elif len(records) <= _MOST_VERDICTS:
        for record in (each for each in records if each.get("verdict")):
            yield (
                "Verdict (",
                *which_cells([record], records, swept, view),
                f"): {record['verdict']}",
            )
    else:
        yield from _summary(records)


def _summary(records: Sequence[Record]) -> Iterator[Text]:
    each = [Findings([], [], []) if is_refused(r) else findings(r) for r in records]
    passes = (
        bool(own.met) and not own.missed and record["status"] == "ok"
        for own, record in zip(each, records, strict=True)
    )
    counts = Counter(check.stated for own in each for check in own.missed)
    clauses = [f"{count:,} miss{'es' * (count == 1)} {name}" for name, count in counts.items()]
    if unanswered := sum(record["status"] != "ok" for record in records):
        clauses.append(f"{unanswered:,} lack{'s' * (unanswered == 1)} an answer")
    if unchecked := list(dict.fromkeys(name for own in each for name in own.unchecked)):
        clauses.append(f"not checked, in some or all: {_in_a_row(unchecked)}")
    opening = f" of {len(records):,} structures meet every criterion that was checked"
    yield ("Verdict: ", Figure(f"{sum(passes):,}"), "; ".join([opening, *clauses]), ".")
