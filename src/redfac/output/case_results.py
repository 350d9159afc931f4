"""One case's results, ready for any format."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from redfac.output.tables.layout import Block, Table, block, blocks_by_heading
from redfac.output.tables.notes import notes
from redfac.output.tables.pivot import PART, Grid, pivot
from redfac.output.vocabulary import Presentation
from redfac.records import Record, base_name, field_names, is_missing, part_name


@dataclass(frozen=True)
class CaseResults:
    """A case's records, with how they are to be shown."""

    view: Presentation
    records: list[Record]
    by_form: list[Record]
    """`records`, repeated under each written form of their subject that they stand for."""

    @property
    def name(self) -> str:
        """The stem of the output files."""
        return self.view.name

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of the fields that are inputs."""
        return self.view.inputs

    @cached_property
    def _part_fields(self) -> dict[str, list[str]]:
        """For each value such as `beta_c` that belongs to named parts, its flat fields.

        A value may be the whole system's too, as `lf_d` is beside `lf_d.b2`.
        """
        found: dict[str, list[str]] = {}
        for name in field_names(self.records):
            is_listed = self.view.vocabulary[name].lists_parts
            if part_name(name) and is_listed and base_name(name) in self.view.values:
                found.setdefault(base_name(name), []).append(name)
        return found

    @cached_property
    def _rows(self) -> list[Record]:
        rows = self.by_form if self.view.spreads_subject() else self.records
        for name in reversed(self.view.sort):  # A row with no value needs attention, so it leads.
            known = [row for row in rows if not is_missing(row.get(name))]
            known.sort(key=lambda row: self._as_shown(name, row[name]))
            rows = [*(row for row in rows if is_missing(row.get(name))), *known]
        return rows

    def _as_shown(self, name: str, value: object) -> tuple[bool, float | str]:
        """Rows that a reader sees as equal are ranked by the next name."""
        if not isinstance(value, int | float):
            return True, str(value)
        is_rounded = isinstance(value, float) and name not in self.inputs
        return False, float(self.view.result_string(name, value) if is_rounded else value)

    def _is_whole(self, value: str) -> bool:
        return value not in self._part_fields or value in self.records[0]

    def _fields(self, value: str) -> list[str]:
        of_parts = self._part_fields.get(value, [])
        return [value, *of_parts] if self._is_whole(value) else of_parts

    def _applies(self, value: str) -> bool:
        names = self._fields(value)
        return any(
            record["status"] != "ok" or record.get(name) is not None
            for record in self.records
            for name in names
        )

    @cached_property
    def _shown(self) -> list[str]:
        """The values, less any that do not apply to this case at all."""
        return list(filter(self._applies, self.view.values)) or list(self.view.values)

    @cached_property
    def _whole(self) -> Grid:
        """The results of the whole system."""
        return pivot(
            self._rows, [*filter(self._is_whole, self._shown), *self.view.carried], self.view
        )

    def flat(self) -> list[list[str]]:
        """One header row and then the formatted values, with a column for each part's result."""
        grid = self._whole
        if self._part_fields or self._shown != list(self.view.values):
            names = [name for value in self.view.values for name in self._fields(value)]
            grid = pivot(self._rows, [*names, *self.view.carried], self.view)
        rows = grid.flat()
        for name, items in self.view.notices(self.records).items():
            rows = [[*row, "; ".join(items) if k else name] for k, row in enumerate(rows)]
        return rows

    def _row_per_part(self, parts: tuple[str, ...], values: list[str]) -> Iterator[Record]:
        for record in self._rows:
            inputs = {name: record.get(name) for name in self.view.inputs}
            for part in parts:
                if any(f"{value}.{part}" in record for value in values):
                    results = {value: record.get(f"{value}.{part}") for value in values}
                    yield inputs | {PART: part} | results

    def _part_blocks(self, hidden: list[str]) -> Iterator[Block]:
        """One block for each set of parts, with the values that those parts have."""
        words, values_by_parts = self.view.vocabulary, dict[tuple[str, ...], list[str]]()
        for value in (value for value in self._shown if value in self._part_fields):
            parts = () if words[value].is_ranked else map(part_name, self._part_fields[value])
            values_by_parts.setdefault((words[value].part_noun, *parts), []).append(value)
        view = replace(self.view, inputs=(*self.view.inputs, PART))
        for (noun, *_), values in values_by_parts.items():
            names = max((self._part_fields[value] for value in values), key=len)
            grid = pivot(
                list(self._row_per_part(tuple(map(part_name, names)), values)), values, view
            )
            heading = f"By {noun}" if words[values[0]].heading else ""
            yield replace(block(grid, words, hidden, noun), heading=heading)

    def table(self) -> Table:
        """A block for the whole system, one for each set of parts, and the notes."""
        view, subject = self.view, self.view.vocabulary.subject
        steady, hidden = [], []
        if subject:
            labels = (subject.name, subject.size)
            steady = [name for name in labels if not view.varies(self.records, name)]
            # A constant label goes to the note, unless it is all that names the row.
            if self._whole.keys != steady or subject.any_size not in view.inputs:
                hidden = steady
        blocks = list(self._part_blocks(steady))
        if self._whole.columns:
            blocks[:0] = blocks_by_heading(self._whole, view.vocabulary, hidden)
        shown = [*view.columns, *(key for key in self._whole.keys if key not in hidden)]
        lead = tuple(view.vocabulary.lead(self.records, view)) if view.vocabulary.lead else ()
        return Table(view.title, blocks, notes(self.records, view, shown), lead)
