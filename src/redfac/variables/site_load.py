"""`{ traffic = "site.toml", … }`: a site's largest effect as a variable of another case."""

from typing import Any

from redfac.engines.common.result import Settings
from redfac.errors import CaseError, NoAnswer, listed, located
from redfac.reading import paths, toml_text, values
from redfac.reading.keys import Given, Key, fold, missing, read_given, with_defaults
from redfac.reading.writing_back import Derived
from redfac.traffic.keys import KEYS, SWEPT
from redfac.traffic.largest import largest_effect, tail_of
from redfac.traffic.site import projections, surveyed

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
    """A variable's keys for the largest of N events that follow the site's fitted tail."""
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
        ((_, model),) = projections(site)
        (model,) = surveyed([model])
        try:
            tail = tail_of(model.effects, model.lanes, model.tail, model.tail_fit)
            doubts = largest_effect(model, Settings()).warnings
        except NoAnswer as reason:
            raise CaseError(str(reason)) from None
    nominal = model.lanes * model.effects.nominal
    unit, units = (nominal, None) if stated.get("relative") else (1.0, site["units"])
    keys = {"distribution": model.tail_fit, "max_of": model.events, "nominal": nominal / unit}
    keys |= {"mean": float(tail.mean) / unit, "std": float(tail.std) / unit}
    return Derived(keys, stated, units, (*model.effects.warnings_for(model.tail), *doubts))
