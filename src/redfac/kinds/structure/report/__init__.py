"""The report of a structure."""

from collections.abc import Iterator

from redfac.kinds import report
from redfac.kinds.report import KindChapters, Reported
from redfac.kinds.structure.report import checks, inputs
from redfac.kinds.structure.structure import Structure
from redfac.output.report.document import Chapter, Item, Paragraph, Picture, table_of
from redfac.output.text import Math
from redfac.redundancy.damage import condition_after

_PLOTS = "redfac.kinds.structure.plots"
_MOST_SCENARIOS = 2
"""Whose failure modes are given: the worst."""
_NUMBERS = ("phi_r", "phi_manual", "governing_state", "lf_1", "governing_member", "beta_member")


def _damage(one: Reported, structure: Structure) -> Iterator[Item]:
    names = sorted(
        (each.name for each in structure.damage), key=lambda n: one.record[f"lf_d.{n}"] or 0
    )
    fields = ("lf_d", "r_d", "beta_damaged", "delta_beta_d", "lf_sudden", "beta_sudden", "place_d")
    heads = (("Damage",), *(one.view.vocabulary[field].label for field in fields))
    if names:
        rows = ((name, *((one.shown(f"{field}.{name}"),) for field in fields)) for name in names)
        yield table_of(heads, rows, "Each damage, the worst first")
        yield one.numbers(("critical", "critical_in_tension", "pf_hazards", "beta_hazards"))


def _modes(one: Reported, structure: Structure) -> Iterator[Item]:
    record, drawn = one.record, []
    solved = [each for each in structure.damage if report.ranked_modes(record, each.name)]
    solved.sort(key=lambda each: record[f"beta_damaged.{each.name}"])
    # A scenario and its mirror image have one index, and one of them is enough.
    unlike = {record[f"beta_damaged.{each.name}"]: each for each in solved[::-1]}
    states = {"": ("Intact", ())} | {
        each.name: (condition_after(each).replace("w", "W", 1), each.members)
        for each in [*unlike.values()][::-1][:_MOST_SCENARIOS]
    }
    for scenario, (heading, lost) in states.items():
        yield from report.mode_table(record, heading, scenario)
        modes = report.ranked_modes(record, scenario)[: 2 if scenario else 4]
        drawn += [
            (f"{heading}: mode {k}, {share:.0%}", order, lost)
            for k, (order, share) in enumerate(modes, 1)
        ]
    if drawn:
        caption = "The dominant failure modes. Numbers give the order in which the members fail."
        yield Picture.of(f"{_PLOTS}.modes:modes_figure", caption, structure, drawn[:6])
        yield from report.sensitivity_table(record)
    caption = "Load against deflection at mean values. Each marker is an event."
    worst = sorted(structure.damage, key=lambda each: record[f"lf_d.{each.name}"] or 0)[:4]
    cell = one.cell._replace(model=structure._replace(damage=tuple(worst)))
    yield Picture.of(f"{_PLOTS}.deflection:load_against_deflection", caption, [cell], one.view)


def chapters(one: Reported) -> KindChapters:
    """Of one truss or girder bridge."""
    structure = one.cell.model
    assert isinstance(structure, Structure)
    if one.record.get("solved") is not None:
        structure = structure._replace(uncertain=structure.uncertain.at(one.record["solved"]))
    cell = one.cell._replace(model=structure)
    caption = "The structure, with the load where it brings collapse."
    factors = Paragraph(("A load factor ", Math("LF"), " multiplies the mean live load."))
    criteria = [*checks.criteria(one, structure), *_damage(one, structure)]
    return KindChapters(
        verdict=(one.record["verdict"],),
        numbers=("solved", "rating_inventory", "rating_operating", *_NUMBERS, "beta_sys"),
        drawing=Picture.of(f"{_PLOTS}.model:model_figure", caption, [cell], one.view),
        chapters=[
            Chapter("Inputs as used", list(inputs.as_used(one, structure))),
            Chapter("What redfac assumed", list(inputs.assumed(one, structure))),
            Chapter("Members", [factors, *checks.members(one, structure)]),
            Chapter("The rating", list(checks.rating(one, structure))),
            Chapter("Failure modes", list(_modes(one, structure))),
            Chapter("Criteria", criteria),
        ],
    )
