"""Solves the cells of some cases, each distinct one once, and joins inputs to results."""

import time
from collections.abc import Callable, Generator, Hashable, Iterator, Sequence
from contextlib import closing
from contextvars import copy_context
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from redfac import progress
from redfac.engines.common.result import Settings
from redfac.formulas.own_functions import spreader
from redfac.kinds import solver_named
from redfac.kinds.kind import Cell
from redfac.output.tables.row_notes import row_labels
from redfac.output.vocabulary import Presentation
from redfac.records import Record, input_string, messages_of, part_name, with_warnings
from redfac.running.case import Case, wanted_results
from redfac.running.rows import Refused
from redfac.troubles import by_kind

if TYPE_CHECKING:
    from redfac.running.cache import Cache

Watcher = Callable[[float, int], None]
"""Told how many cells are done, and of how many."""

_PATIENCE = 0.4
"""Seconds of work in one process before more are worth starting."""
_BATCH_SECONDS = 0.05
"""Quick cells go to a worker in batches of about this much work."""
_LARGEST_BATCH = 500
_BATCHES_EACH = 16
"""For each worker, where no cell has been timed."""
_CLUSTER_WORKERS = 16
"""For which quick cells are batched. Workers come and go, so they are not counted."""
_MOST_OF_A_CELL = 0.9
"""A cell may take several sampling runs, so none of them fills its step of the progress bar."""
_MOST_TROUBLES = 12


class Task(NamedTuple):
    """One distinct cell to solve. Equal tasks are solved once, even across cases."""

    kind: str
    model: Hashable
    settings: Settings
    wanted: frozenset[str]


class Facilities(NamedTuple):
    """Where cells are solved, and where their results are kept."""

    jobs: int = 1
    cache: "Cache | None" = None
    client: Any = None
    """Of a Dask cluster."""
    has_own_functions: bool = False
    """Then a lone cell stays here, and sends out the evaluations of the user's functions."""

    def spread(self, work: Callable[[Any], Any], batches: Sequence[Any]) -> Iterator[Any]:
        """Each batch with its result, from the cluster or from worker processes."""
        if self.client:
            from redfac.running.cluster import on_cluster

            return on_cluster(work, batches, self.client)
        from redfac.running.workers import in_processes

        return in_processes(work, batches, self.jobs)


def solve_tasks(tasks: Sequence[Task]) -> list[Record]:
    """A record for each task, solved in this process."""
    # Far tails overflow by design. What matters, a result that is not finite, becomes a status.
    with np.errstate(all="ignore"):
        return [solver_named(task.kind)(task.model, task.settings, task.wanted) for task in tasks]


def _batches(
    tasks: list[Task], slow: dict[Task, bool], per_second: float, jobs: int
) -> list[list[Task]]:
    """Slow cells go alone and first, the largest systems at the head."""
    quick = [task for task in tasks if not slow[task]]
    size = int(_BATCH_SECONDS * per_second) if per_second else len(quick) // (_BATCHES_EACH * jobs)
    size = max(1, min(_LARGEST_BATCH, size))
    batches = [[task] for task in reversed(tasks) if slow[task]]
    return batches + [quick[i : i + size] for i in range(0, len(quick), size)]


def _solved(
    slow: dict[Task, bool], facilities: Facilities
) -> Generator[tuple[Task, Record], None, None]:
    """In this process, until the run proves long enough for workers to pay."""
    tasks, started = list(slow), time.perf_counter()
    if (
        facilities.has_own_functions
        and len(tasks) == 1
        and (facilities.client or facilities.jobs > 1)
    ):
        own = copy_context()
        own.run(spreader.set, facilities.spread)
        yield tasks[0], own.run(solve_tasks, tasks)[0]
        return
    jobs = _CLUSTER_WORKERS if facilities.client else facilities.jobs
    surely_long = sum(slow.values()) > 1 or facilities.client
    for done, task in enumerate(tasks):
        spent = time.perf_counter() - started
        left = (len(tasks) - done - 1) * spent / max(done, 1)
        if jobs > 1 and (surely_long or min(spent, left) > _PATIENCE):
            batches = _batches(tasks[done:], slow, done / spent, jobs)
            for batch, records in facilities.spread(solve_tasks, batches):
                yield from zip(batch, records, strict=True)
            return
        yield task, solve_tasks([task])[0]


def _solve_all(
    slow: dict[Task, bool], facilities: Facilities, watch: Watcher
) -> dict[Task, Record]:
    results: dict[Task, Record] = {}
    if cache := facilities.cache:
        from redfac.running.cache import key_of

        keys = {task: key_of(task) for task in slow}
        results = {task: found for task, key in keys.items() if (found := cache.get(key))}
    left = {task: is_slow for task, is_slow in slow.items() if task not in results}
    # Freeing one large block makes glibc keep its heap, instead of handing the pages of every
    # working array back to the system.
    np.empty(1 << 21)

    def within_cell(part: float) -> None:
        watch(len(results) + _MOST_OF_A_CELL * part, len(slow))

    watch(len(results), len(slow))
    with progress.listening(within_cell), closing(_solved(left, facilities)) as solved:
        for task, record in solved:
            results[task] = record
            # A user's function may have failed for a passing reason, such as a missing licence.
            if cache and not (facilities.has_own_functions and record["status"] != "ok"):
                cache.put(keys[task], record)
            watch(len(results), len(slow))
    return results


def _record(case: Case, cell: Cell, results: Record) -> Record:
    record: Record = {"case": case.presentation.name, "title": case.presentation.title}
    record |= (
        cell.inputs | results | cell.inputs
    )  # A constant keeps a name that a result took later.
    record |= {name: cell.carried[head] for name, head in case.presentation.carried.items()}
    if not case.has_indices and record["method"] not in ("exact", None):
        record["method"] = "deterministic"
    if cell.warnings:
        record["warning"] = with_warnings(None, *cell.warnings, *messages_of(results["warning"]))
    return record


def _records(case: Case, plan: list[Task], results: dict[Task, Record]) -> list[Record]:
    """A row that was refused has the same fields as the first that was not, but no values."""
    first = next((results[task] for task in plan if task in results), {})
    blank = dict.fromkeys((*case.presentation.inputs, *filter(_is_whole, first)))
    return [
        _record(case, cell, blank | {"status": cell.model.reason})
        if isinstance(cell.model, Refused)
        else _record(case, cell, results[task])
        for cell, task in zip(case.cells, plan, strict=True)
    ]


def _is_whole(name: str) -> bool:
    return not part_name(name)


def solve_cases(
    cases: Sequence[Case],
    everything: bool,
    facilities: Facilities | None = None,
    watch: Watcher = lambda *_: None,
) -> list[list[Record]]:
    """Each case's records. Unless `everything`, results that no table shows may be None."""
    plans = []
    slow: dict[Task, bool] = {}
    for case in cases:
        wanted = wanted_results(case, everything)
        plans.append([Task(case.kind, cell.model, case.settings, wanted) for cell in case.cells])
        for task, cell in zip(plans[-1], case.cells, strict=True):
            if not isinstance(cell.model, Refused):
                slow[task] = cell.slow
    has_own = any(case.functions for case in cases)
    facilities = (facilities or Facilities())._replace(has_own_functions=has_own)
    results = _solve_all(slow, facilities, watch)
    return [_records(case, plan, results) for case, plan in zip(cases, plans, strict=True)]


def under_every_form(case: Case, records: list[Record]) -> list[Record]:
    """The records, with a copy for each other system form that a cell stands for."""
    return [
        each
        for cell, record in zip(case.cells, records, strict=True)
        for each in (record, *(record | {"system_form": form} for form in cell.also))
    ]


def troubles(source: str, view: Presentation, records: list[Record], field: str) -> Iterator[str]:
    """A line for each of the first few kinds of message in the cells' `status` or `warning`."""
    found = by_kind(records, field)
    names = row_labels(records, view) if found else []
    for text, some, worst, others in found[:_MOST_TROUBLES]:
        cell = ", ".join(
            f"{name} = {input_string(worst.get(name))[:40]}"
            for name in names
            if worst.get(name) is not None
        )
        if len(some) == len(records) and not others:
            cell = ""
        elif len(some) > 1:
            cell += f" (and {len(some) - 1:,} more)"
        yield ": ".join(filter(None, (source, cell, text)))
    if (more := len(found) - _MOST_TROUBLES) > 0:
        yield f"{source}: and {more:,} more; -f json has each cell's {field}"
