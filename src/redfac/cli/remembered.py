"""A whole run in the cache. A command that finds it there need not even read its rows."""

import hashlib
import os
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

from redfac.cli.deliver import Answers, FormatGroup
from redfac.kinds import kind_named
from redfac.output.case_results import CaseResults
from redfac.output.vocabulary import Presentation
from redfac.reading.paths import unbundled
from redfac.running.cache import Cache, key_of
from redfac.running.case import Case
from redfac.running.presentation import with_text_columns


def _key_of_run(paths: Sequence[str], options: object) -> str | None:
    """Of these files' names and contents, and of the options. A pipe has none."""
    digests = []
    for path in map(unbundled, paths):
        if path == "-" or not os.path.isfile(path) or not os.access(path, os.R_OK):
            return None
        with open(path, "rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return key_of(("run", paths, digests, options))


def _stored(kind: str, sheet: CaseResults) -> dict[str, Any]:
    names = (each.name for each in fields(Presentation) if each.name != "vocabulary")
    view = {name: getattr(sheet.view, name) for name in names}
    by_form = sheet.by_form if len(sheet.by_form) > len(sheet.records) else None
    return {"kind": kind, "view": view, "records": sheet.records, "by_form": by_form}


def _restored(kind: str, view: dict[str, Any], records: Any, by_form: Any) -> CaseResults:
    words = with_text_columns(kind_named(kind).vocabulary, view["carried"], view["columns"])
    return CaseResults(Presentation(vocabulary=words, **view), records, by_form or records)


def remembered(
    folder: str,
    paths: Sequence[str],
    options: object,
    solve: Callable[[], tuple[Sequence[Case], Answers]],
) -> Answers:
    """The answers to a command that reads these files. Only a case knows its own data files, so
    one that has any is read every time, and has just its cells in the cache."""
    cache, key = Cache(folder), _key_of_run(paths, options)
    if key and (entry := cache.get(key)):
        groups, messages, code = entry
        found = [
            FormatGroup(formats, [_restored(**each) for each in own]) for formats, own in groups
        ]
        return Answers(found, messages, code)
    cases, answers = solve()
    if key and key == _key_of_run(paths, options) and not any(c.has_data_files for c in cases):
        kinds = [case.kind for case in cases]
        groups = [(each.formats, [*map(_stored, kinds, each.sheets)]) for each in answers.groups]
        cache.put(key, (groups, answers.messages, answers.code))
    return answers
