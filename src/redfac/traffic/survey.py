"""One pass over a site's records, which gives the effects on every influence line."""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from redfac import progress
from redfac.arrays import Array
from redfac.errors import CaseError, listed, located
from redfac.reading import file_options, paths
from redfac.reading.keys import Given
from redfac.reading.text_blocks import label_of
from redfac.reading.units import UNITS
from redfac.structures.elastic.beam import InfluenceLine
from redfac.traffic.effects import Trucks, hl93, largest_effects
from redfac.traffic.records import csv_records, fixed_width
from redfac.traffic.records.batch import LAYOUTS, MOST_AXLES, PLACE, RecordBatch, Where
from redfac.traffic.records.scrubbing import Limits, at_their_heaviest, doubt_about_units
from redfac.traffic.tally import LOG_WIDTH, Histogram, Tally

RULES = (*Limits._fields, "unreadable")
_NAMED_LINES = 5
_FEW_LINES = 5
_MANY = 0.05
"""More unreadable lines than a few, and than this share of a file, mean a wrong layout."""
_FEW_RECORDS = 20
_MUCH_DROPPED = 0.1
_NOT_TRUCKS = ("min_axles", "min_gross")
"""Cars are expected among the records."""


class Source(NamedTuple):
    """A site's files, and how they are read and scrubbed."""

    files: tuple[str, ...]
    layout: str
    columns: tuple[tuple[str, str | tuple[str, ...]], ...]
    limits: Limits | None
    units: str
    where: Where = Where()

    @classmethod
    def of(cls, given: Given) -> "Source":
        """From a site's keys, with each pattern of file names expanded."""
        with located("records"):
            found = [path for name in given["records"] for path in paths.matching(name)]
        files = {os.path.realpath(path): path for path in found}  # A file counts once.
        stated, scrub = given.get("columns", {}), given["scrub"]
        if stated and given["layout"] != "csv":
            raise CaseError('columns: only layout = "csv" has columns to name')
        columns = tuple((key, tuple(v) if isinstance(v, list) else v) for key, v in stated.items())
        limits = None
        if scrub is not False:
            limits = Limits.of({} if scrub is True else scrub, UNITS[given["units"]])
        where = Where.of(given.get("where", {}))
        return cls(tuple(files.values()), given["layout"], columns, limits, given["units"], where)

    def batches(self, path: str) -> Iterator[RecordBatch]:
        """The trucks in one of the files, block by block."""
        if self.layout in fixed_width.LAYOUTS:
            return fixed_width.batches(path, self.layout, self.where)
        columns = csv_records.SIWIM if self.layout == "siwim" else dict(self.columns)
        return csv_records.batches(path, columns, self.units, self.where)


@dataclass(frozen=True, eq=False)
class Effects:
    """The load effects on one influence line, of the trucks that scrubbing kept."""

    histogram: Histogram
    mean: float
    largest: float
    nominal: float
    """HL-93's, in one lane."""
    trucks: int
    dropped: dict[str, int]
    warnings: tuple[str, ...]
    largest_dropped: dict[str, float] = field(default_factory=dict)
    """The largest effect among the records that each limit dropped."""

    def warnings_for(self, tail: float) -> tuple[str, ...]:
        """The warnings, and one more if a dropped record would lie in this upper share."""
        start = self.histogram.start_of_tail(tail) * (1 - LOG_WIDTH)
        heavy = {rule: each for rule, each in self.largest_dropped.items() if each >= start}
        if not heavy:
            return self.warnings
        return (
            *self.warnings,
            f"scrubbing dropped records that belong in the upper tail or above it, by "
            f"{' and '.join(heavy)}: their effects reach {max(heavy.values()):.5g}, and those of "
            f"the trucks kept {self.largest:.5g}; if any was real, the results are too low",
        )


@dataclass
class _Pass:
    source: Source
    tallies: dict[InfluenceLine, Tally]
    trucks: int = 0
    dropped: Counter[str] = field(default_factory=Counter)
    largest_dropped: dict[tuple[InfluenceLine, str], float] = field(default_factory=dict)
    unreadable: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    lanes: set[tuple[str, str]] = field(default_factory=set)

    def _check_units(self, batch: RecordBatch) -> None:
        units = self.source.units
        if doubt := doubt_about_units(batch.groups, UNITS[units], units.split("-")):
            cure = "check layout"
            if self.source.layout == "csv":
                cure = "check units, or give weight_unit and length_unit in [columns]"
            message = f"the records make no sense in {units}: {doubt}; {cure}"
            if self.source.limits:
                raise CaseError(message)
            self.warnings.append(message)

    def _effects(self, trucks: Trucks) -> Iterator[tuple[InfluenceLine, Array]]:
        units = UNITS[self.source.units]
        weights, spacings = trucks.weights / units.newtons, trucks.spacings / units.metres
        return ((line, largest_effects(line, weights, spacings)) for line in self.tallies)

    def _drop(self, rule: str, trucks: Trucks) -> None:
        self.dropped[rule] += len(trucks.gross)
        for line, effects in self._effects(trucks._replace(weights=at_their_heaviest(trucks))):
            so_far = self.largest_dropped.get((line, rule), 0.0)
            self.largest_dropped[line, rule] = float(effects.max(initial=so_far))

    def _take(self, batch: RecordBatch) -> None:
        limits = self.source.limits
        for group in batch.groups:
            kept, dropped = limits.scrubbed(group) if limits else (group, {})
            for rule, trucks in dropped.items():
                self._drop(rule, trucks)
            self.trucks += len(kept.gross)
            for line, effects in self._effects(kept):
                self.tallies[line].add(effects)

    def _wrong_layout(self, bad: int, read: int, lines: list[int]) -> CaseError:
        others = ", ".join(name for name in LAYOUTS if name != self.source.layout)
        return CaseError(
            f"{bad:,} of {bad + read:,} lines cannot be read as {self.source.layout}, such as "
            f"line {', '.join(map(str, lines))}; the layout is wrong, the file is damaged, "
            f"or its trucks have more than the limit of {MOST_AXLES} axles "
            f"(other layouts: {others})"
        )

    def read(self, path: str) -> None:
        """A few records say little of a file, unless they are all there is."""
        bad, read, others, lines = 0, 0, 0, list[int]()
        is_alone = len(self.source.files) == 1
        for groups, unreadable, lanes, left_out in self.source.batches(path):
            self.lanes |= lanes
            batch = RecordBatch(
                [g for each in groups for g in each.without_raised_axles()], unreadable
            )
            count = sum(group.weights.shape[1] for group in batch.groups)
            lines += batch.unreadable[: _NAMED_LINES - len(lines)].tolist()
            bad, is_first, read = bad + len(batch.unreadable), not read, read + count
            others += left_out
            if bad > max(_FEW_LINES, read + others):
                raise self._wrong_layout(bad, read + others, lines)
            if is_first and count and (is_alone or count > _FEW_RECORDS):
                self._check_units(batch)
            self._take(batch)
        read += others
        if bad > max(_FEW_LINES if read or not is_alone else 0, _MANY * (bad + read)):
            raise self._wrong_layout(bad, read, lines)
        self.dropped["unreadable"] += bad
        # A table holds no path of the machine that made it.
        self.unreadable += [f"{Path(label_of(path)).name} line {line}" for line in lines]

    def notices(self) -> Iterator[str]:
        yield from dict.fromkeys(self.warnings)
        if bad := self.dropped["unreadable"]:
            named = ", ".join(self.unreadable[:_NAMED_LINES]) + (
                ", …" if bad > _NAMED_LINES else ""
            )
            yield f"{bad:,} {'line' if bad == 1 else 'lines'} could not be read: {named}"
        for name, allowed in (each for each in self.source.where.allowed if each[0] in PLACE):
            if absent := sorted({*allowed} - {pair[PLACE.index(name)] for pair in self.lanes}):
                yield f"no record that matches where has the {name} {listed(absent)}; check it"
        if len(self.lanes) > 1:
            each = (
                " ".join(f"{name} {own}" for name, own in zip(PLACE, pair, strict=True) if own)
                for pair in sorted(self.lanes)
            )
            yield (
                f"the records pool {len(self.lanes)} lanes ({listed([*filter(None, each)])}) as if "
                "they were one, which can hide a heavy one; pick one, as in where = { lane = 1 }"
            )
        if heavy := self.dropped["max_axle"]:
            yield f"scrub.max_axle dropped {heavy:,}; if any was real, the results are too low"
        faulty = sum(self.dropped[rule] for rule in Limits._fields if rule not in _NOT_TRUCKS)
        if faulty > _MUCH_DROPPED * (faulty + self.trucks):
            yield f"scrubbing dropped {faulty:,} trucks and kept {self.trucks:,}; check its limits"


@lru_cache(maxsize=64)
def _surveyed(
    source: Source, lines: tuple[InfluenceLine, ...], stamps: object
) -> dict[InfluenceLine, Effects]:
    """`stamps` is only for the cache, which must tell a changed file from the one it has read."""
    found = _Pass(source, {line: Tally(hl93(line, source.units)) for line in lines})
    for path in progress.steps(source.files):
        with located(f"records: {label_of(path)}"):
            found.read(path)
    dropped = {rule: found.dropped[rule] for rule in RULES}
    if not found.trucks:
        reasons = ", ".join(f"{count:,} by {rule}" for rule, count in dropped.items() if count)
        if not reasons:
            which = " that matches where" if source.where.allowed else ""
            raise CaseError(f"records: {label_of(source.files[0])}: holds no truck{which}")
        raise CaseError(
            f"records: scrubbing leaves no truck: it dropped {reasons}; check units and scrub"
        )
    warnings, trucks = tuple(found.notices()), found.trucks
    return {
        line: Effects(
            each.histogram(),
            each.total / trucks,
            each.largest,
            each.unit,
            trucks,
            dropped,
            warnings,
            {r: found.largest_dropped[line, r] for r in Limits._fields if dropped[r]},
        )
        for line, each in found.tallies.items()
    }


def survey(source: Source, lines: tuple[InfluenceLine, ...]) -> dict[InfluenceLine, Effects]:
    """Files that have not changed are not read again for the same lines."""
    if not all(path != "-" and Path(path).is_file() for path in source.files):
        return _surveyed.__wrapped__(source, lines, None)
    stamps = tuple(
        (s.st_dev, s.st_ino, s.st_size, s.st_mtime_ns) for s in map(os.stat, source.files)
    )
    if file_options.in_force().encoding or file_options.in_force().sheet:
        return _surveyed.__wrapped__(source, lines, None)
    return _surveyed(source, lines, stamps)
