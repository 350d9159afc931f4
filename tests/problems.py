"""Limit states that mislead reliability methods, with Pf from a closed form or quadrature."""

import math

from scipy import integrate, stats

sf, cdf = stats.norm.sf, stats.norm.cdf


def over_x(probability, *points):
    """E[chance(x)] for a standard normal x."""
    options = {"points": points or None, "epsabs": 0, "epsrel": 1e-9, "limit": 400}
    return integrate.quad(lambda x: stats.norm.pdf(x) * probability(x), -12, 12, **options)[0]


def standard(formulas, names="xy", **keys):
    variables = {name: {"distribution": "normal", "mean": 0, "std": 1} for name in names}
    formulas = {"g": formulas} if isinstance(formulas, str) else formulas
    return {"kind": "limit-states", "variables": variables, "limit_states": formulas} | keys


def many(count):
    return [f"x{i}" for i in range(count)]


CURVES = {"a": "4 + 0.2 * x^2 - y", "b": "1e6 * (4.5 - 0.1 * (x - 1)^2 + y)"}
LENS = {"a": "3 + 0.3 * (x - 1)^2 - y", "b": "1e-6 * (3.5 + 0.2 * (x + 1)^2 - y)"}
UNLIKE = {
    "a": {"distribution": "normal", "mean": 5e6, "std": 1e6},
    "b": {"distribution": "normal", "mean": 0.001, "std": 0.0005},
}
PROBLEMS = {
    "curves in series": (
        standard(CURVES),
        over_x(lambda x: min(1, sf(4 + 0.2 * x * x) + sf(4.5 - 0.1 * (x - 1) ** 2))),
    ),
    "curves in parallel": (
        standard(LENS, system="parallel"),
        over_x(lambda x: sf(max(3 + 0.3 * (x - 1) ** 2, 3.5 + 0.2 * (x + 1) ** 2))),
    ),
    "four design points": (
        standard("12.5 - abs(x * y)"),
        over_x(lambda x: 2 * sf(12.5 / abs(x)), 0),
    ),
    "four, at 1e-9": (standard("400 - x^2 * y^2"), over_x(lambda x: 2 * sf(20 / abs(x)), 0)),
    "a misleading slope": (
        standard(
            "min(where(x > 3.5, 4 - x, 0.85 - 0.1 * x), where(y > 2, 0.5 - 0.1 * y, 2.3 - y))"
        ),
        sf(4) + sf(5) - sf(4) * sf(5),
    ),
    "a cliff behind a rise": (standard("where(x < -4, -1, 6 - x)", "xy"), sf(4) + sf(6)),
    "a hidden cliff among 20": (
        standard(
            f"where(x0 < -4.2, 4.2 + x0 * 2, 5.5 - ({'+'.join(many(20)[1:])}) / sqrt(19))", many(20)
        ),
        1 - cdf(4.2) * cdf(5.5),
    ),
    "a flat cliff among 20": (
        standard(f"where(x0 + x1 < -5.8, -1, 5 - ({'+'.join(many(20)[2:])}) / sqrt(18))", many(20)),
        1 - cdf(5.8 / 2**0.5) * cdf(5),
    ),
    "a flat cliff among 7": (
        standard(f"where(x0 + x1 < -5.8, -1, 5 - ({'+'.join(many(7)[2:])}) / sqrt(5))", many(7)),
        1 - cdf(5.8 / 2**0.5) * cdf(5),
    ),
    "only a cliff, among 8": (
        standard(f"where({'+'.join(many(8))} > 12, -1, 1)", many(8)),
        sf(12 / 8**0.5),
    ),
    "a sphere in 6": (
        standard(f"40 - {'-'.join(f'{x}^2' for x in many(6))}", many(6)),
        stats.chi2.sf(40, 6),
    ),
    "a bowl in 30": (
        standard(f"6 - x0 - 0.05 * ({'+'.join(f'{x}^2' for x in many(30)[1:])})", many(30)),
        over_x(lambda x: stats.chi2.sf((6 - x) / 0.05, 29)),
    ),
    "a kink": (standard("4 + 2 * abs(x) - y"), over_x(lambda x: sf(4 + 2 * abs(x)), 0)),
    "a corner of five": (standard(f"2.2 - min({','.join(many(5))})", many(5)), sf(2.2) ** 5),
    "a corner of twelve": (standard(f"0.8 - min({','.join(many(12))})", many(12)), sf(0.8) ** 12),
    "any of forty": (standard(f"4.5 - max({','.join(many(40))})", many(40)), 1 - cdf(4.5) ** 40),
    "any of 300": (standard(f"4.5 - max({','.join(many(300))})", many(300)), 1 - cdf(4.5) ** 300),
    "any two of twenty": (
        standard({x: f"3 - {x}" for x in many(20)}, many(20), system="any 2"),
        stats.binom.sf(1, 20, sf(3)),
    ),
    "a pole": (standard("3 / -min(x, 0) - 1"), sf(3)),
    "a circle": (standard("36 - x^2 - y^2"), math.exp(-18)),
    "a sphere in 15": (
        standard(f"60 - {'-'.join(f'{x}^2' for x in many(15))}", many(15)),
        stats.chi2.sf(60, 15),
    ),
    "a small island": (standard("(x - 3)^2 + (y + 3)^2 - 0.04"), stats.ncx2.cdf(0.04, 2, 18)),
    "a thin strip": (standard("abs(x - 2) - 0.001"), cdf(2.001) - cdf(1.999)),
    "stripes": (
        standard("3.5 + sin(5 * x) - y"),
        over_x(lambda x: sf(3.5 + math.sin(5 * x))),
    ),
    "unlike scales": (standard("a - 1e9 * b", variables=UNLIKE), sf(4 / math.hypot(1, 0.5))),
    "even odds": (standard("x^3 + y^3"), 0.5),
    "nearly sure": (standard("x - 4 + 0 * y"), cdf(4)),
}
