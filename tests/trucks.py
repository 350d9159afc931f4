"""Synthetic trucks, and a writer for each layout."""

import numpy as np

G, POUND, FOOT = 9.80665, 0.45359237, 0.3048


def synthetic(count, seed=0):
    """Each is its axles' masses in 100 kg and its spacings in 0.1 m, as any layout can hold."""
    generator = np.random.default_rng(seed)
    return [
        (
            generator.integers(25, 110, axles).tolist(),
            generator.integers(12, 70, axles - 1).tolist(),
        )
        for axles in generator.integers(2, 8, count)
    ]


def _alternating(weights, spacings, weight_width, spacing_width):
    cells = [f"{weights[0]:{weight_width}.0f}"]
    cells += [
        f"{s:{spacing_width}.0f}{w:{weight_width}.0f}"
        for s, w in zip(spacings, weights[1:], strict=True)
    ]
    return "".join(cells)


def tmg_2001(masses, spacings):
    return f"W36009121112406150809   {sum(masses):4}{len(masses):2}" + _alternating(
        masses, spacings, 3, 3
    )


def _in_us_units(masses, spacings):
    return [round(100 * each / POUND) for each in masses], [round(each / FOOT) for each in spacings]


def tmg_2013(masses, spacings):
    pounds, tenths = _in_us_units(masses, spacings)
    head = f"W3600912111202406150809   {sum(pounds):06}{len(pounds):02}"
    return head + _alternating(pounds, tenths, 5, 4)


def tmg_2013_piped(masses, spacings):
    pounds, tenths = _in_us_units(masses, spacings)
    axles = [pounds[0], *(each for pair in zip(tenths, pounds[1:], strict=True) for each in pair)]
    return "|".join(
        map(str, ["W", 36, 9121, 1, 1, 2024, 6, 15, 8, 9, "", sum(pounds), len(pounds), *axles])
    )


def castor(masses, spacings):
    head = f"1001 1 624 8 0 0 0220{sum(masses):4}{sum(spacings):3}{len(masses)}11 18"
    return (head + _alternating(masses, spacings, 3, 2)).ljust(77)


def mon(masses, spacings):
    head = f"     1001 1 62024 8 0    0{len(masses):2} 0"
    head += f"{100 * sum(masses):6} 80{100 * sum(spacings):5}101800"
    axles = _alternating(np.multiply(masses, 100), np.multiply(spacings, 100), 5, 5)
    return head + axles + "    0" * (2 * (9 - len(masses)) + 1)


def table(trucks, weight="w{}", spacing="s{}", first=1):
    """In kN and m, as rows of cells under a header."""
    yield [
        *(weight.format(first + k) for k in range(7)),
        *(spacing.format(first + k) for k in range(6)),
    ]
    for masses, spacings in trucks:
        blanks = [""] * (7 - len(masses))
        yield [
            *(f"{m * G / 10:.5f}" for m in masses),
            *blanks,
            *(f"{s / 10}" for s in spacings),
            *blanks,
        ]


def as_csv(rows, separator=","):
    return "".join(separator.join(row) + "\n" for row in rows)
