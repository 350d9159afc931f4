"""`{ traffic = "site.toml", … }`: a site's largest effect as a variable of another case."""

from typing import Any

from redfac.engines.common.result import Settings
from redfac.errors import CaseError, listed, located
from redfac.kinds.traffic import cells
from redfac.kinds.traffic.keys import KEYS, SWEPT
from redfac.kinds.traffic.solve import solve
from redfac.reading import paths, toml_text, values
from redfac.reading.keys import Given, Key, fold, missing, read_given, with_defaults
from redfac.reading.writing_back import Derived
from redfac.records import messages_of

_KEYS = {"traffic": Key(values.text), "relative": Key(values.boolean), **SWEPT}
_NOT_OF_THE_SITE = ("kind", "format", "title", "table", "plot", "solver")


def _site(path: str, stated: Given) -> Given:
    raw = fold(toml_text.parse(toml_text.decode(toml_text.read_bytes(path))))
    if values.squeezed(str(raw.get("kind"))) != "traffic":
        raise CaseError('is not a case of kind = "traffic"')
    if "rows" in raw:
        raise CaseError("has [[rows]], so it describes no one site")
    site = read_given({key: each for key, each in raw.items() if key not in _NOT_OF_THE_SITE}, KEYS)
    if stated.keys() & {"span", "spans"}:
        site = {key: each for key, each in site.items() if key not in ("span", "spans")}
    return with_defaults({**site, **stated}, KEYS)


def site_load(raw: Any) -> Derived:
    """As the keys of the largest of many events that follow the fitted tail."""
    stated = read_given(raw, _KEYS)
    path = paths.resolved(stated["traffic"])
    with located(path), paths.relative_to(path):
        site = _site(path, stated)
        if "years" not in site:
            raise missing("years", "75")
        if several := [key for key in SWEPT if key in site and len(site[key].values) > 1]:
            raise CaseError(
                f"has several values of {listed(several)}; give the variable one of each"
            )
        (cell,) = cells.with_records(cells.cells(site, "auto"))
        assert isinstance(cell.model, cells.Projection)
        record = solve(cell.model, Settings(), set())
        if record["status"] != "ok":
            raise CaseError(record["status"])
    unit = record["nominal"] if stated.get("relative") else 1.0
    keys = {
        "distribution": cell.model.tail_fit,
        "mean": record["tail_mean"] / unit,
        "std": record["tail_std"] / unit,
    }
    keys |= {"max_of": record["events"], "nominal": record["nominal"] / unit}
    units = None if stated.get("relative") else site["units"]
    return Derived(keys, stated, units, (*cell.warnings, *messages_of(record["warning"])))
