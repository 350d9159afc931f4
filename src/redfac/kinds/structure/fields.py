"""The results of a structure: intact, for each member, and for each damage."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from decimal import ROUND_FLOOR
from functools import partial

from redfac.codes import nchrp406 as criteria
from redfac.codes.nchrp406 import DAMAGED, FUNCTIONALITY
from redfac.errors import listed
from redfac.kinds import fields as shared
from redfac.kinds import modes, trial
from redfac.kinds.factors.fields import ETA_ERROR, ETA_R, PHI_R
from redfac.kinds.structure import verdict
from redfac.kinds.structure.keys import EACH
from redfac.kinds.structure.structure import Structure
from redfac.kinds.variables import fields as variables
from redfac.output.text import Math, Text
from redfac.output.vocabulary import Field, Presentation, Rounding, Sentence, Vocabulary, symbol
from redfac.reading.keys import Given
from redfac.records import Record, base_name, part_name
from redfac.redundancy.damage import CUT, SPAN, Damage

_ALWAYS_SHOWN = (
    *(state.factor for state in criteria.STATES),
    *criteria.JUDGED,
    Field("failure_order", ("Order of failure",), form="words"),
    shared.BETA_SYS,
    shared.PF_SYS,
    shared.PHI_S,
)
_LATER = (
    symbol("beta_first", "β_{first}", 2),
    shared.BETA_C.of_parts("member"),
    ETA_R,
    PHI_R.of_parts("limit state", whole=True),
    trial.BETA_CODE,
    *(
        Field(f"place_{letter}", ("Load position for ", Math(f"LF_{{{letter}}}")), form="words")
        for letter in "1ufd"
    ),
    ETA_ERROR,
)
"""Those that a case of release 0.1.0 does not show unless it asks."""
_OF_CRITERIA = (Field("governing_state", ("Governing state",), form="words"), criteria.PHI_RED)
SYSTEM_STATES = {state: criteria.NAMES[state] for state in criteria.DIFFERENCES}
_OF_SUDDEN_LOSS = (
    symbol("lf_sudden", "LF_{sudden}"),
    symbol("beta_sudden", "β_{sudden}", 2),
    symbol("delta_beta_sudden", "Δβ_{sudden}", 2),
    Field("place_sudden", ("Load position for ", Math("LF_{sudden}")), form="words"),
)
_SUDDEN_METHOD = Field("sudden_method", ("Sudden loss by",), form="words")
_REQUIRED = Field("delta_ca_required", ("Required ", Math("δ_{CA}")), 2)
_OF_HAZARDS = (
    Field("pf_hazards", (Math("P_{f}"), " over hazards"), 3, "scientific"),
    Field("beta_hazards", (Math("β"), " over hazards"), 2),
)
_MEETS_ALLOWANCE = Field("meets_delta_ca", ("Meets ", Math("δ_{CA}")), form="words")
_THRESHOLD = Field("meets_pf_threshold", ("Within the threshold",), form="words")
_OF_LOSSES = (
    Field("critical", ("Critical",), form="words"),
    symbol("delta_ca", "δ_{CA}", 2),
    _MEETS_ALLOWANCE,
    *_OF_SUDDEN_LOSS,
    _SUDDEN_METHOD,
    _REQUIRED,
    *_OF_HAZARDS,
    _THRESHOLD,
    Field("loss", ("Loss",), form="words").of_parts("damaged member"),
    Field("hazard_share", ("Share of ", Math("P_{f}"))).of_parts("damaged member"),
)
_OF_DAMAGE = (
    *("lf_d", "r_d", "beta_damaged", "delta_beta_d", "place_d", "delta_ca", "delta_ca_required"),
    _MEETS_ALLOWANCE.name,
    *(field.name for field in _OF_SUDDEN_LOSS),
)
_STRENGTH_ONLY = ("The rating is for strength only: service, fatigue and the deck are not rated.",)
_rating = partial(Field, rounding=Rounding(ROUND_FLOOR, 1e-7), caution=_STRENGTH_ONLY)
_RATINGS = (
    _rating("rating_inventory", ("Inventory rating",)),
    _rating("rating_operating", ("Operating rating",)),
    _rating("rating_moment", ("Inventory, moment",)),
    _rating("rating_shear", ("Inventory, shear",)),
    Field("rating_governs", ("Rating set by",), form="words"),
    _rating("rating", ("Rating",)).of_parts("vehicle"),
)
OF_RATING = frozenset(field.name for field in _RATINGS)
_OF_A_CODE = (
    *_RATINGS,
    Field("phi_manual", (Math("φ_{s}"), " of the Manual"), 2),
    Field("distribution_factor", ("Distribution factor",)).of_parts("member", whole=True),
)


def _with_symbols(assumed: str) -> Text:
    before, rho, after = assumed.replace(" * ", " × ").partition("rho")
    return (Math("ρ"), after, " between members") if rho else (before,)


_INPUTS_OF_A_CODE = (
    Field(
        "code",
        ("Code",),
        value_text={"aashto": ("AASHTO",)}.get,
        statement=lambda v: ("under ", *v),
    ),
    Field("material", ("Material",), statement=shared.as_it_stands),
    Field("diaphragms", ("Diaphragms",), statement=lambda value: (*value, " diaphragms")),
    Field("damage", ("State",), statement=shared.as_it_stands, in_note=False),
    Field("assumed", ("Assumed",), value_text=_with_symbols, is_notice=True),
)
OF_A_CODE = frozenset(field.name for field in (*_OF_A_CODE, *_INPUTS_OF_A_CODE)) | {"rho"}
"""The results and inputs that the ordinary case lacks."""
_EFFECTS = tuple(
    field.of_parts("member")
    for field in (
        Field("effect", ("Effect",), form="words"),
        Field("section", ("At x",), 2, "dimensional"),
        Field("dead_effect", ("Dead load",), 3, "dimensional"),
        Field("live_effect", ("Live load",), 3, "dimensional"),
        Field("capacity", ("Capacity",), 3, "dimensional"),
    )
)
OF_MEMBERS = frozenset(field.name for field in _EFFECTS)
_TO_CHECK = (
    Field("verdict", ("Verdict",), form="words"),
    Field("governing_member", ("Member that sets ", Math("LF_{1}")), form="words"),
    *_EFFECTS,
    Field("in_tension", ("In tension",), form="words").of_parts("member"),
    Field("critical_in_tension", ("Critical, in tension",), form="words"),
    *modes.RESULTS,
)
TO_CHECK = frozenset(field.name for field in _TO_CHECK)
OF_A_VERDICT = frozenset(
    {*(field.name for field in criteria.JUDGED), *OF_RATING, "delta_beta_sudden"}
)
_HEADINGS = {
    "Rating": (*OF_RATING, "distribution_factor"),
    "System factors": ("phi_r", "eta_r", "phi_s", "phi_red", "phi_manual", "governing_state"),
    "Load factors": (
        *(state.factor.name for state in criteria.STATES),
        *("lf_sudden", "governing_member", "failure_order", "delta_ca", "meets_delta_ca"),
    ),
    "Reliability indices": (
        *(state.beta.name for state in criteria.STATES),
        *("beta_first", "beta_sys", "pf_sys", "beta_sudden", "beta_code", "beta_c"),
    ),
    "Criteria of NCHRP 406": (
        *(
            n
            for each in (*criteria.RATIOS.values(), *criteria.DIFFERENCES.values())
            for n in each.names
        ),
        *("delta_beta_sudden", "critical", "critical_in_tension"),
    ),
    "Worst load positions": [f"place_{each}" for each in (*"1ufd", "sudden")],
}
_HEADING_OF = {name: heading for heading, names in _HEADINGS.items() for name in names}
_ERRORS = (shared.PHI_S_ERROR, shared.EVALUATIONS)
_EVERY = (*variables.RESULTS, *_ALWAYS_SHOWN, *_LATER, *_OF_CRITERIA, *_OF_LOSSES, *_OF_A_CODE)
RESULTS = tuple(
    replace(
        field.of_parts("damaged member", whole=True) if field.name in _OF_DAMAGE else field,
        heading=field.heading or _HEADING_OF.get(field.name, "Other results"),
    )
    for field in (*_EVERY, *_TO_CHECK, *_ERRORS)
)
WHOLE = shared.of_whole(RESULTS)
ON_REQUEST = ("phi_red",)
OF_PARTS = shared.of_parts(RESULTS)
_INPUTS = (
    Field("deflection_limit", ("deflection limit",)),
    shared.BETA,
    Field("criteria", ("criteria",), value_text={"nchrp406": ("NCHRP 406",)}.get),
    trial.ETA_CODE,
    Field("delta_ca_target", ("target ", Math("δ_{CA}"))),
    Field("sudden_beta", ("target ", Math("β_{sudden}"))),
    Field("pf_threshold", ("threshold on ", Math("P_{f}"))),
)


_LOSSES = {CUT: "cut at one section", SPAN: "lost over a whole span"}


def _damage_in_words(records: Sequence[Record]) -> Iterator[Text]:
    for loss, words in _LOSSES.items():
        names = (n for each in records for n in each if base_name(n) == "loss" and each[n] == loss)
        if parts := list(dict.fromkeys(map(part_name, names))):
            yield (f"{listed(parts)} {words}",)


def _remarks(records: Sequence[Record], view: Presentation) -> Iterator[Sentence]:
    units = {record.get("case_units") for record in records}
    if len(units) == 1 and (name := units.pop()):
        yield Sentence("Units", [(name.replace("-", " and "),)])
    yield Sentence("Damage", list(_damage_in_words(records)))
    # Of a scenario with a load factor above zero, only screening leaves an index empty.
    for value in {"beta_damaged", "beta_sudden"} & set(view.values):
        for record in (each for each in records if each["status"] == "ok" and each["beta_member"]):
            parts = (part_name(name) for name in record if base_name(name) == value)
            if any(
                part and record[f"lf_d.{part}"] and record[f"{value}.{part}"] is None
                for part in parts
            ):
                yield Sentence(
                    "Screening",
                    [("the mildest losses clearly meet the criteria, and get no index",)],
                )
                return


VOCABULARY = Vocabulary(
    shared.by_name(*variables.INPUTS, *_INPUTS, *_INPUTS_OF_A_CODE, *RESULTS),
    remarks=_remarks,
    lead=verdict.lead,
)


def input_name(name: str, given: Given) -> str:
    """A constant must not take the name of a result, or of a key of the case."""
    is_result = name in WHOLE and name not in ("solved", "solved_error")
    if name in ("governing_state", "criteria"):
        is_result = "criteria" in given
    is_result &= name not in TO_CHECK or "code" in given
    if name in OF_A_CODE:
        is_result = "code" in given
    is_key = name in ("eta_code", "damping", "sudden_beta", "pf_threshold", "delta_ca_target")
    is_key &= name in given
    return f"variables.{name}" if is_result or is_key else name


def is_whole_record(wanted: Set[str]) -> bool:
    """Whether these are all the results, and not some that were chosen."""
    return wanted >= set(WHOLE).difference(ON_REQUEST)


def has_phi_red(structure: Structure, wanted: Set[str]) -> bool:
    """Without `criteria`, it must be asked for by name."""
    return "phi_red" in wanted or (bool(structure.criteria) and is_whole_record(wanted))


def _absent(structure: Structure) -> set[str]:
    """A record has none of the results that its case cannot have."""
    losses, found = structure.losses, list[Field]()
    if not losses.is_sudden:
        found += [*_OF_SUDDEN_LOSS, _SUDDEN_METHOD]
    if not structure.criteria:
        found += _OF_CRITERIA
    if not structure.rated:
        found += _OF_A_CODE
    if losses.sudden_beta is None:
        found.append(_REQUIRED)
    if losses.delta_ca_target is None:
        found.append(_MEETS_ALLOWANCE)
    if losses.pf_threshold is None:
        found.append(_THRESHOLD)
    names = {field.name for field in found}
    if all(each.probability is None for each in structure.damage):
        names |= {"hazard_share", *(field.name for field in _OF_HAZARDS)}
    return names


def whole_results(structure: Structure) -> list[str]:
    """The names of the results that this structure has as a whole."""
    names = variables.result_names(WHOLE, structure.uncertain.solve_for is not None)
    return [name for name in structure.trial.result_names(names) if name not in _absent(structure)]


def part_results(structure: Structure, damage: Sequence[Damage]) -> list[str]:
    """The names of the results of each damage scenario and each member."""
    of_damage = [name for name in (*_OF_DAMAGE, "hazard_share") if name not in _absent(structure)]
    names = [f"{name}.{each.name}" for name in of_damage for each in damage]
    names += [f"loss.{each.name}" for each in damage if each.loss]
    if structure.criteria:
        has = {FUNCTIONALITY: structure.limit, DAMAGED: structure.damage}
        names += [f"phi_r.{name}" for state, name in SYSTEM_STATES.items() if has.get(state, True)]
    if structure.rated:
        names += [f"rating.{each.name}" for each in structure.rated.vehicles]
        girders = structure.members if structure.blueprint.key == "girders" else ()
        names += [f"distribution_factor.{name}" for name in girders]
    return names + [f"beta_c.{member}" for member in structure.members]


def _values_of_losses(given: Given) -> list[str]:
    names = []
    if any(scenario["members"] == [EACH] for scenario in given["damage"]):
        section = given.get("truss") or given["girders"]
        names += [] if EACH in section.get("bars", section.get("members", ())) else ["critical"]
    if given.get("sudden"):
        names += ["lf_sudden", "beta_sudden", "delta_beta_sudden", "sudden_method"]
    if "sudden_beta" in given:
        names += ["delta_ca", "delta_ca_required"]
    if "delta_ca_target" in given:
        names += [name for name in ("delta_ca", "meets_delta_ca") if name not in names]
    if any("probability" in scenario for scenario in given["damage"]):
        names += ["pf_hazards", "beta_hazards", "hazard_share"]
    return [*names, "meets_pf_threshold"] if "pf_threshold" in given else names


def _values_under_code(given: Given) -> list[str]:
    """The rating, the two system factors, βmember, and each criterion with its verdict."""
    names = ["rating_inventory", "rating_operating", "rating_governs"]
    names += ["rating"] if given["code"].rated.vehicles else []
    names += ["phi_r", "phi_manual", *(["governing_state"] if "criteria" in given else [])]
    names += ["beta_member", *(n for each in criteria.DIFFERENCES.values() for n in each.names)]
    return criteria.without_states(names, [] if given["damage"] else [DAMAGED])


def default_values(given: Given, method: str) -> list[str]:
    """The results that a table shows unless `[table]` names others."""
    if "code" in given:
        asked = [name for name in _values_of_losses(given) if name != "critical"]
        return [*_values_under_code(given), *asked, *(["beta_code"] * ("eta_code" in given))]
    section = given.get("truss") or given["girders"]
    names = [field.name for field in _ALWAYS_SHOWN]
    absent = {}
    if "deflection_limit" not in given:
        absent[FUNCTIONALITY] = "place_f"
    if not given["damage"]:
        absent[DAMAGED] = "place_d"
    moves = section.get("vehicles") or section.get("lane_loads")
    if moves or "count" in section or "eta_code" in given:
        names.insert(names.index("beta_member"), "beta_first")
        names += ["eta_r", "beta_code"] if "eta_code" in given else ["eta_r"]
    if moves:
        names += [f"place_{letter}" for letter in "1ufd"]
    names = [name for name in criteria.without_states(names, absent) if name not in absent.values()]
    names += _values_of_losses(given)
    if "criteria" in given:
        names = [name for name in names if name not in ("phi_s", "eta_r")]
        names += ["eta_r", "phi_r", "governing_state"]
    return ["solved", *names] if "solve_for" in given else names
