"""The keys of `[rating]`."""

from typing import Any

from redfac.codes.aashto.rating import CONDITIONS
from redfac.kinds.structure.input.measures import is_formula
from redfac.kinds.structure.keys import readers
from redfac.reading import values
from redfac.reading.keys import Key, section
from redfac.reading.values import Number, Reader

MANUAL, COMPUTED = "manual", "computed"
_LIVE_FACTOR = Key(Number(0.5, 5))


def _word_or_number(word: Reader, number: Number) -> Reader:
    def read(value: Any) -> Any:
        return word(value) if is_formula(value) else number(value)

    return read


_VEHICLE = readers.AXLES | {"name": Key(values.text), "live_factor": _LIVE_FACTOR}
RATING = section(
    {
        "condition": Key(
            _word_or_number(values.keyword(CONDITIONS, "condition"), Number(0.1, 1)), "good"
        ),
        "system_factor": Key(
            _word_or_number(values.keyword((MANUAL, COMPUTED), "system factor"), Number(0.1, 1.5)),
            MANUAL,
        ),
        "vehicles": Key(readers.vehicles_with(_VEHICLE), []),
        "live_factor": _LIVE_FACTOR,
        "adtt": Key(Number(0)),
    }
)
