"""Distribution factors, against a grillage in PyNite and beside AASHTO's formula."""

import math
from itertools import combinations, product

import numpy as np
import pytest
from bridges import drawing
from decks import solve

THICKNESS, MODULUS = 8 / 12, 1820 * 2 * 144
TRUCK = {-14: 32, 0: 32, 14: 8}


def midspan_influence(span, count, spacing, ei, diaphragm, ys):
    """(y, girder): the moment at midspan under one line of a design truck's wheels.

    The slab is the usual grillage: G·t³/6 per unit width in each direction.
    """
    from Pynite import FEModel3D

    xs = np.unique([*np.linspace(0, span, 21), *(span / 2 + x for x in TRUCK)]).round(6)
    widths, gj = np.gradient(xs), MODULUS / 2.4 * THICKNESS**3 / 6
    model = FEModel3D()
    model.add_material("unit", E=1, G=1, nu=0.3, rho=0)
    model.add_section("frame", 1e9, 1e9, diaphragm, 1e-3)
    for g, (i, x) in product(range(count), enumerate(xs)):
        held = x in (0, span)
        model.add_node(f"{g} {i}", x, 0, g * spacing)
        model.def_support(f"{g} {i}", True, held, True, held, True, False)
        if i:
            name, share = f"G{g} {i}", 0.5 if g in (0, count - 1) else 1
            model.add_section(name, 1e9, 1e9, ei, gj * spacing * share)
            model.add_member(name, f"{g} {i - 1}", f"{g} {i}", "unit", name)
        if g and not held:
            name = f"D{g} {i}"
            bending = MODULUS * THICKNESS**3 / 12 * widths[i] + diaphragm * (x == span / 2)
            model.add_section(name, 1e9, 1e9, bending, gj * widths[i])
            model.add_member(name, f"{g - 1} {i}", f"{g} {i}", "unit", name)
    for y in ys:
        model.add_load_combo(f"{y}", {f"{y}": 1})
        gap = min(max(math.ceil(y / spacing), 1), count - 1)
        for x, axle in TRUCK.items():
            name = f"D{gap} {np.searchsorted(xs, span / 2 + x)}"
            model.add_member_pt_load(name, "FY", -axle / 2, y - (gap - 1) * spacing, f"{y}")
    model.analyze_linear(check_stability=False)
    middle = np.searchsorted(xs, span / 2)
    beams = [
        (model.members[f"G{g} {middle}"], model.members[f"G{g} {middle + 1}"]) for g in range(count)
    ]
    return np.array(
        [
            [-(a.moment("Mz", a.L(), f"{y}") + b.moment("Mz", 0, f"{y}")) / 2 for a, b in beams]
            for y in ys
        ]
    )


def by_pynite(span, count, spacing, ei, diaphragm):
    """With the curbs 2 ft outside the outer girders, and the lanes moved foot by foot."""
    width = (count - 1) * spacing
    of_wheels = midspan_influence(span, count, spacing, ei, diaphragm, range(width + 1))
    of_trucks = of_wheels[:-6] + of_wheels[6:]  # By the y of the left wheel.
    of_lanes = [of_trucks[k : k + 3].max(axis=0) for k in range(width - 7)]
    worst = np.zeros(count)
    for loaded, presence in zip(range(1, (width + 4) // 12 + 1), (1.2, 1, 0.85), strict=False):
        for lanes in combinations(range(len(of_lanes)), loaded):
            if (np.diff(lanes) >= 12).all():
                worst = np.maximum(worst, presence * sum(of_lanes[k] for k in lanes))
    return worst / (18 * span - 280)


@pytest.mark.parametrize(
    ("span", "count", "spacing", "ei", "diaphragm"),
    [(60, 5, 6, 2.5e6, 0), (100, 4, 8, 1.1e7, 0), (140, 4, 11, 3e7, 0), (100, 4, 8, 1.1e7, 4e5)],
)
def test_distribution_factors(verify, span, count, spacing, ei, diaphragm):
    frames = [{"x": span / 2, "ei": diaphragm}] if diaphragm else None
    keys = {"span": span, "count": count, "spacing": spacing, "ei": ei, "diaphragms": frames}
    case = drawing(**keys, curbs=[-2, (count - 1) * spacing + 2])
    case["girders"]["girder"] = {"resistance": span**2, "dead": 1}
    found = solve(case, "distribution_factor")
    outer, inner = by_pynite(span, count, spacing, ei, diaphragm)[:2]
    # Kg is about 0.75 of the composite girder's inertia, in units of the slab's concrete.
    kg_over_slab = 0.75 * ei / MODULUS / (span * THICKNESS**3)
    formula = 0.075 + (spacing / 9.5) ** 0.6 * (spacing / span) ** 0.2 * kg_over_slab**0.1
    bridge = f"{count} girders at {spacing} ft on {span} ft{', a diaphragm' * bool(diaphragm)}"
    labels = [f"{bridge}: outer girder", f"{bridge}: inner (AASHTO's formula gives {formula:.3f})"]
    both = [found["distribution_factor.g1"], found["distribution_factor.g2"]]
    verify("distribution", labels, both, [outer, inner], "PyNite", rel=0.02)
