"""The Python interface: `run`, `rule`, `factor` and `vectorized`."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from redfac.errors import CaseError, brief
from redfac.formulas.own_functions import vectorized as vectorized
from redfac.output.vocabulary import Presentation
from redfac.records import Record
from redfac.running.cache import Cache
from redfac.running.case import Case, ReadOptions, from_mapping, load, look_up
from redfac.running.runner import Facilities, solve_cases, troubles
from redfac.running.selection import chosen_fields, selected

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Factor:
    """One cell's inputs and results. A result is None where `status` says why there is none."""

    system: str
    n: int
    behavior: str | float
    dist_r: str
    dist_p: str
    mean_p: float
    cov_r: float
    cov_p: float
    rho: float
    beta: float
    system_beta: float
    ec_r: float | None
    beta_sys: float | None
    pf_sys: float | None
    ecs_r: float | None
    eta_r: float | None
    phi_r: float | None
    beta_cs: float | None
    method: str
    status: str
    beta_error: float | None
    eta_error: float | None
    dead_share: float = 0.0
    cov_d: float | None = None
    rho_p: float = 1.0
    eta_code: float | None = None
    beta_code: float | None = None
    warning: str | None = None


_FIELDS = [field.name for field in fields(Factor)]


PathName = str | os.PathLike[str]
Source = PathName | Mapping[str, Any]


def _case(source: Source, options: ReadOptions) -> Case:
    if isinstance(source, Mapping):
        return from_mapping(source, options=options)
    return load(os.fspath(source), options=options)


def _names(only: Any) -> list[str] | None:
    if only is None:
        return None
    is_list = isinstance(only, Iterable) and not isinstance(only, str)
    names: list[Any] = list(only) if is_list else [only]
    if not all(isinstance(name, str) for name in names):
        raise CaseError(f"only: expected the names of results, not {brief(only)}")
    return names


def _solved(
    case: Case, everything: bool, cache: PathName | None = None, client: Any = None
) -> list[Record]:
    facilities = Facilities(case.jobs or 1, Cache(cache) if cache else None, client)
    (records,) = solve_cases([case], everything, facilities)
    return records


def _warn(case: Case, view: Presentation, records: list[Record]) -> None:
    for message in troubles(case.source, view, records, "warning"):
        warnings.warn(message, stacklevel=3)


def _frame(records: list[Record]) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(records)
    empty = [name for name in frame if name != "warning" and frame[name].isna().all()]
    return frame.astype(dict.fromkeys(empty, float))


def run(
    path_or_mapping: Source,
    *,
    only: str | Sequence[str] | None = None,
    indices: bool = True,
    rows: PathName | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    keep_going: bool = False,
    cache: PathName | None = None,
    client: Any = None,
    functions: PathName | Mapping[str, Callable[..., Any]] | None = None,
) -> "pd.DataFrame":
    """Solve a case file, or a mapping with the same keys. Each row is one cell's record.

    `only` names the results to solve and give, as a list or with commas between them. Without
    `indices`, a structure gives its load factors and their ratios alone, and is not sampled.
    `client` is a Dask client. `functions` are those that formulas may call, by name or as a file.
    The other keywords do what the command's options of those names do.

    Raises `CaseError` for bad input. A cell with no answer has NaN results and a `status`.
    """
    options = ReadOptions(os.fspath(rows) if rows else None, sheet, encoding, keep_going)
    if isinstance(functions, Mapping) and functions and cache:
        raise CaseError("a cache cannot tell when a function changes; give functions as a file")
    if functions:
        own = functions if isinstance(functions, Mapping) else os.fspath(functions)
        options = options._replace(functions=own)
    case = selected(_case(path_or_mapping, options), _names(only), indices)
    records = _solved(case, True, cache, client)
    _warn(case, case.presentation, records)
    return _frame(chosen_fields(case, records))


def rule(
    path_or_mapping: Source, *, cache: PathName | None = None, client: Any = None
) -> "pd.DataFrame":
    """As `run`, for a case with a `[rule]`. Each row is the record of one class of systems."""
    from redfac.running.rules.classes import rule_records
    from redfac.running.rules.table import rule_results

    case = _case(path_or_mapping, ReadOptions())
    records = rule_records(case, lambda tried: _solved(tried, False, cache, client))
    _warn(case, rule_results(case, records).view, records)
    return _frame(records)


def factor(system: str, n: int | None = None, **inputs: Any) -> Factor:
    """Solve one system. The keywords are the keys of a case file and of its `[solver]`."""
    case = look_up({"system": system, "n": n, **inputs})
    (record,) = _solved(case, everything=True)
    _warn(case, case.presentation, [record])
    return Factor(**{name: record[name] for name in _FIELDS if name in record})
