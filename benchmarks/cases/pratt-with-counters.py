"""A Pratt truss of 33 bars under HL-93, with each bar lost in turn. All data are assumed."""

PANELS, PANEL_LENGTH, HEIGHT = 8, 20, 25
MODULUS = 29000
BUCKLED = 0.3
"""The share of its resistance that a top chord or an end post keeps."""


def group(ends, half_areas, slenderness, **more):
    """Bars from left to right. `half_areas` run up to midspan, and the rest mirror them."""
    areas = half_areas + half_areas[: len(ends) // 2][::-1]
    return {
        a + b: {
            "nodes": [a, b],
            "ea": MODULUS * area,
            "resistance": f"{area} * Fy",
            "compression": f"{area} * column(Fy, {MODULUS}, {slenderness})",
            **more,
        }
        for (a, b), area in zip(ends, areas, strict=True)
    }


def across(left, right, panels):
    """The ends of a bar in each of these panels, from the chord `left` to the chord `right`."""
    return [(f"{left}{k}", f"{right}{k + 1}") for k in panels]


INNER = range(1, PANELS)
DECK = {f"L{k}": [PANEL_LENGTH * k, 0] for k in range(PANELS + 1)}
BARS = {
    **group(across("L", "L", range(PANELS)), [12, 12, 20, 25], 80),
    **group(across("U", "U", INNER[:-1]), [26, 31, 33], 45, behavior=BUCKLED),
    **group(across("L", "U", [0]) + across("U", "L", [7]), [28], 65, behavior=BUCKLED),
    **group([(f"L{k}", f"U{k}") for k in INNER], [7, 14, 12, 9], 80),
    **group(across("U", "L", [1, 2, 3]) + across("L", "U", [4, 5, 6]), [15, 11, 8], 110),
    **group(across("L", "U", [2, 3]) + across("U", "L", [4, 5]), [8, 8], 110),  # The counters.
}
STEEL = {"distribution": "lognormal", "nominal": 36, "bias": 1.1, "cov": 0.11}
CASE = {
    "kind": "structure",
    "title": "A Pratt truss of 160 ft, with counters",
    "units": "kip-ft",
    "damage": "each",
    "damage_live": {"T": "0.93 * T"},
    "variables": {
        "Fy": STEEL | {"per_member": True, "rho": 0.5},
        "G": {"distribution": "normal", "nominal": 45, "bias": 1.05, "cov": 0.1},
        "T": {"distribution": "lognormal", "mean": 1.2, "cov": 0.18},
    },
    "truss": {
        "supports": {"L0": "xy", f"L{PANELS}": "y"},
        "deck": list(DECK),
        "vehicles": [{"vehicle": "HL93-truck", "factor": "1.33 * T"}],
        "lane_loads": [{"load": "0.64 * T"}],
        "nodes": DECK | {f"U{k}": [PANEL_LENGTH * k, HEIGHT] for k in INNER},
        "dead": {f"L{k}": [0, "-G"] for k in INNER},
        "bars": BARS,
    },
}
