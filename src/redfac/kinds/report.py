"""What a kind gives to a calculation report, and the parts of one that several kinds share."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from redfac.codes.nchrp406 import DIFFERENCES, MEMBER, RATIOS
from redfac.kinds.kind import Cell
from redfac.output.report.document import Chapter, Item, Paragraph, Picture, number, table_of
from redfac.output.tables.layout import Block
from redfac.output.text import Figure, Math, Text
from redfac.output.vocabulary import Presentation
from redfac.reading.keys import Given
from redfac.reading.writing_back import written
from redfac.records import Record, base_name, part_name
from redfac.variables.distributions import characteristic_value, variable_of

TYPED = "the case"


class Reported(NamedTuple):
    """The one cell that a report works through, with all its results."""

    cell: Cell
    record: Record
    sweep: Given
    """The keys from which it was made."""
    view: Presentation
    cells: Sequence[Cell]
    """All those of its case."""

    def shown(self, name: str) -> str:
        """A result, as the case's table writes it."""
        return self.view.result_string(name, self.record.get(name))

    def numbers(self, names: Iterable[str]) -> Block:
        """A table of those of these results that have a value."""
        found = (name for name in names if self.record.get(name) is not None)
        rows = ((self.view.vocabulary.label(name), (self.shown(name),)) for name in found)
        return table_of(("Result", "Value"), rows)


class KindChapters(NamedTuple):
    """A kind's own part of a report."""

    verdict: Text
    numbers: Sequence[str]
    """The few results that matter."""
    drawing: Picture | None
    chapters: Sequence[Chapter]


def equation(*pieces: str | float) -> Paragraph:
    """A line with its numbers put in. Text that has a subscript is a symbol."""

    def typeset(piece: str | float) -> str:
        if not isinstance(piece, str):
            return number(piece)
        return Math(piece) if type(piece) is str and "_{" in piece else piece

    return Paragraph(tuple(map(typeset, pieces)), "equation")


def bracketed(value: float) -> str:
    """A number that follows a sign."""
    return Figure(f"({number(value)})") if value < 0 else number(value)


def variable_tables(one: Reported, sources: Mapping[str, str]) -> Iterator[Item]:
    """The random variables with their statistics, and the constants and named formulas."""
    rows, others = [], []
    for name, given in one.sweep["variables"].items():
        if not isinstance(given, Mapping):
            others.append(
                (name, one.record.get(name, one.record.get(f"variables.{name}", written(given))))
            )
            continue
        mean, std = variable_of(given).moments
        spread = std / abs(mean) if mean and math.isfinite(std) else f"σ = {number(std)}"
        rho = one.record.get(f"rho.{name}", one.record.get("rho", written(given.get("rho", 0))))
        rows.append(
            (
                *(name, given["distribution"], characteristic_value(given), float(mean), spread),
                rho if given.get("per_member") else None,
                sources.get(name, TYPED),
            )
        )
    if rows:
        heads = ("Variable", "Distribution", "Nominal", "Mean", "V", "ρ of members", "Source")
        yield table_of(heads, rows, "Random variables")
    if others:
        yield table_of(("Name", "Value"), others, "Constants and formulas")
    if pairs := one.sweep["correlations"]:
        rows_of_pairs = ((", ".join(each["between"]), str(written(each["rho"]))) for each in pairs)
        yield table_of(("Between", "ρ"), rows_of_pairs, "Correlations")


def ranked_modes(record: Record, scenario: str = "") -> list[tuple[str, float]]:
    """Each dominant mode and its share, likeliest first."""
    parts = (part_name(name) for name in record if base_name(name) == "mode")
    own = (part for part in parts if part.rpartition(".")[0] == scenario)
    return [(record[f"mode.{part}"], record[f"mode_share.{part}"]) for part in own]


def mode_table(record: Record, heading: str, scenario: str = "") -> Iterator[Block]:
    """The modes of the whole system, or of one scenario, if it has any."""
    if modes := ranked_modes(record, scenario):
        rest = 1 - sum(share for _, share in modes)
        rows = [(str(k), *mode) for k, mode in enumerate(modes, 1)]
        rows += [("", "all others", rest)] * (rest >= 0.005)
        shown = ((rank, order, Figure(f"{share:.0%}")) for rank, order, share in rows)
        yield table_of(("Mode", "Order of failure", (" Share of ", Math("P_{f}"))), shown, heading)


def sensitivity_table(record: Record) -> Iterator[Item]:
    """Of the whole system."""
    parts = [part_name(name) for name in record if base_name(name) == "sensitivity"]
    squares = {part: record[f"sensitivity.{part}"] for part in parts if "." not in part}
    if squares:
        ranked = sorted(squares.items(), key=lambda each: -each[1])[:20]
        rows = ((name, Figure(f"{square:.2f}")) for name, square in ranked)
        yield table_of(("Variable", "α²"), rows, "Sensitivity")
        words = "α² is averaged over the modes by their shares, and sums to 1. A share's standard "
        yield Paragraph((f"{words}error is at most {record['mode_share_error']:.1%}.",), "note")


def criteria_equations(one: Reported) -> Iterator[Paragraph]:
    """NCHRP 406's reserve ratios and differences of indices."""
    record = one.record
    for state in DIFFERENCES:
        for criterion, own, first, sign in (
            (RATIOS[state], state.factor, MEMBER.factor, " / "),
            (DIFFERENCES[state], state.beta, MEMBER.beta, " − "),
        ):
            if (value := record.get(criterion.value.name)) is None:
                continue
            is_met = record[criterion.verdict.name]
            outcome = {True: "met", False: "not met", None: "not shown to be met"}[is_met]
            figures = (f"{x:.3f}" for x in (record[own.name], record[first.name], value))
            top, bottom, result = map(Figure, figures)
            yield equation(
                *(*criterion.value.label, " = ", *own.label, sign, *first.label, " = "),
                *(top, sign, bottom, " = ", result, " ≥ " if criterion.is_met(value) else " < "),
                *(Figure(f"{criterion.least:.2f}"), f": {outcome}"),
            )


def input_table(one: Reported) -> Block:
    """The cell's inputs, as its record has them."""
    words = one.view.vocabulary
    names = (name for name in one.cell.inputs if not words[name].restates)
    return table_of(
        ("Input", "Value"), ((words.label(n), words.input_text(n, one.record[n])) for n in names)
    )
