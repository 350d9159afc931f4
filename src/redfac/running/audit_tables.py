"""The audit's summary by table, and its list of values."""

from dataclasses import dataclass
from itertools import groupby

from redfac.kinds.factors.fields import VOCABULARY
from redfac.output.tables.layout import Block, Column, Table
from redfac.output.text import Figure, Math, Text
from redfac.records import Record, input_string
from redfac.running.audit import Thresholds

_INPUTS = ("table", "system", "n", "behavior", "distribution", "cov_r", "cov_p", "rho", "quantity")
_NUMBERS = ("printed", "computed", "difference")
_SUMMARY: dict[Text, tuple[str, ...]] = {
    (Math("β"),): ("beta_sys", "beta_cs"),
    VOCABULARY.label("eta_r"): ("eta_r",),
    (*VOCABULARY.label("ecs_r"), ", %"): ("ecs_r",),
}


def _number(record: Record, name: str) -> Figure:
    """To the report's own decimals, but βcs to three where it is ours."""
    places = 2 if name == "printed" and record["quantity"] == "beta_cs" else 3
    return Figure(f"{record[name]:z.{places}f}")


def _case(record: Record) -> Text:
    if record["behavior"] == "fuse":
        return (record["distribution"],)
    return (f"{record['distribution']}, {record['behavior']}",)


def _largest(records: list[Record], quantities: tuple[str, ...]) -> Text:
    sizes = [
        abs(r["difference"]) * (100 / r["computed"] if r["quantity"] == "ecs_r" else 1)
        for r in records
        if r["quantity"] in quantities
    ]
    return (Figure(f"{max(sizes):.3f}"),) if sizes else ("",)


@dataclass(frozen=True)
class AuditSheet:
    """The audit's results, ready for any format."""

    everything: list[Record]
    records: list[Record]
    """The values to list."""
    thresholds: Thresholds
    name: str = "audit"
    inputs: tuple[str, ...] = _INPUTS

    def flat(self) -> list[list[str]]:
        """One header row, and then a row for each listed value."""
        rows = [
            [*(input_string(r[key]) for key in _INPUTS), *(_number(r, key) for key in _NUMBERS)]
            for r in self.records
        ]
        return [[*_INPUTS, *_NUMBERS], *rows]

    def verdict(self) -> str:
        """How many of the printed values differ, in one sentence."""
        beta, eta, ecs = self.thresholds
        return (
            f"{sum(r['differs'] for r in self.everything):,} of {len(self.everything):,} printed "
            f"values differ by more than {beta:g} in an index, {eta:g} in a factor or {ecs:g}% "
            "in a resistance"
        )

    def _summary(self) -> Block:
        tables = {key: list(run) for key, run in groupby(self.everything, lambda r: r["table"])}
        runs = tables.values()
        counts = {"Values": map(len, runs), "Differ": (sum(r["differs"] for r in x) for x in runs)}
        return Block(
            [Column((), ("Table",), [(table,) for table in tables])],
            [Column((), (head,), [(Figure(n),) for n in each]) for head, each in counts.items()]
            + [
                Column(("Largest difference",), head, [_largest(run, names) for run in runs])
                for head, names in _SUMMARY.items()
            ],
        )

    def _listing(self) -> Block:
        records = self.records
        labels = [
            Column((), ("Table",), [(r["table"],) for r in records]),
            *(
                Column(
                    (), VOCABULARY.label(key), [VOCABULARY.input_text(key, r[key]) for r in records]
                )
                for key in ("n", "system", "rho")
            ),
            Column((), ("Case",), list(map(_case, records))),
            Column((), ("Value",), [VOCABULARY.label(r["quantity"]) for r in records]),
        ]
        values = [
            Column((), (key.capitalize(),), [(_number(r, key),) for r in records])
            for key in ("printed", "computed")
        ]
        return Block(labels, values)

    def table(self) -> Table:
        """A summary for each of the report's tables, and then the listed values."""
        credit = (
            "The printed values are those of Frangopol, Zhu and Sabatino, ATLSS Report 18-07, "
            "Lehigh University, 2018, and carry its sampling noise."
        )
        blocks = [self._summary()]
        if self.records:
            blocks.append(self._listing())
        title = "Audit of the values printed in ATLSS 18-07"
        return Table(title, blocks, [(f"Note: {self.verdict()}. {credit}",)])
