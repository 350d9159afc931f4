"""Many formulas of the same variables, evaluated together.

The members of a structure have formulas of a few forms, such as `area * column(Fy, E, kl_r)`,
which differ only in their numbers and in whose copy of a variable they use. Each form is evaluated
once, on arrays with a row for each of its formulas.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.formulas.formula import Call, Formula

Steps = tuple[float | str | Call, ...]


class _Form(NamedTuple):
    """`template` names its numbers and variables by their places in the steps."""

    template: Formula
    rows: Array
    """Of its formulas, in the table."""
    numbers: dict[str, Array]
    """Each is one number, or a column with one for each formula."""
    variables: dict[str, Array]
    """Each is the index of one variable, or of one for each formula."""


def _outline(steps: Steps) -> tuple[object, ...]:
    """The steps without their numbers, and with each variable named by its first step."""
    firsts: dict[str, int] = {}
    return tuple(
        firsts.setdefault(step, k)
        if isinstance(step, str)
        else step
        if isinstance(step, Call)
        else None
        for k, step in enumerate(steps)
    )


def _one_if_alike(values: list[float]) -> Array:
    return np.array(values[:1] if len(set(values)) == 1 else values)


class FormulaTable:
    """Values of the variables come as one array, shaped (variable, sample)."""

    def __init__(self, formulas: Sequence[Steps], names: Sequence[str]) -> None:
        index = {name: k for k, name in enumerate(names)}
        by_outline: dict[tuple[object, ...], list[int]] = {}
        for row, steps in enumerate(formulas):
            by_outline.setdefault(_outline(steps), []).append(row)
        self._count, self._forms = len(formulas), []
        for outline, rows in by_outline.items():
            template: list[str | Call] = []
            numbers, variables = {}, {}
            for k, step in enumerate(outline):
                own: list[Any] = [formulas[row][k] for row in rows]
                template.append(
                    step if isinstance(step, Call) else str(k if step is None else step)
                )
                if step is None:
                    numbers[str(k)] = _one_if_alike(own)[:, None]
                elif step == k:
                    variables[str(k)] = _one_if_alike([index[name] for name in own])
            self._forms.append(
                _Form(Formula("", tuple(template)), np.array(rows), numbers, variables)
            )

    def __call__(self, values: Array) -> Array:
        """(formula, sample)."""
        found = np.empty((self._count, values.shape[1]))
        for template, rows, numbers, variables in self._forms:
            found[rows] = template(numbers | {name: values[k] for name, k in variables.items()})
        return found

    def with_each_moved(self, values: Array, moved: Array) -> Iterator[tuple[Array, Array, Array]]:
        """For each variable of each form: the form's rows, which variable that is in each, and
        their results when it alone has its `moved` value."""
        for template, rows, numbers, variables in self._forms:
            here = numbers | {name: values[k] for name, k in variables.items()}
            for name, k in variables.items():
                yield rows, k, template(here | {name: moved[k]})
