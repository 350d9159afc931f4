"""A box truss of four panels of 4 m, 3 m wide and 3 m high, braced on all four faces."""

from itertools import product

from Pynite import FEModel3D

PANELS, AREA = 4, 3e-3
CORNERS = {"a": (0, 0), "b": (3, 0), "c": (3, 3), "d": (0, 3)}  # y is up, and z across
FACES = ("ab", "dc", "ad", "bc")
LOST = ("a1", "a2")


def _bars():
    for k, (one, other) in product(range(PANELS + 1), (*FACES, "ac")):
        yield f"{one}{k}", f"{other}{k}"
    for k, (one, other) in product(range(PANELS), (*FACES, "aa", "bb", "cc", "dd")):
        yield f"{one}{k}", f"{other}{k + 1}"


def largest_stress(dead, live, lost):
    """`dead` is spread over the bottom nodes, and `live` stands at the middle of the span."""
    model = FEModel3D()
    model.add_material("steel", 2e8, 8e7, 0.3, 0)
    model.add_section("bar", AREA, 1e-10, 1e-10, 1e-10)  # So slender that the joints act as pins.
    for k, (corner, (y, z)) in product(range(PANELS + 1), CORNERS.items()):
        model.add_node(f"{corner}{k}", 4 * k, y, z)
    for ends in _bars():
        if not (lost and ends == LOST):
            model.add_member("-".join(ends), *ends, "steel", "bar")
    for corner, k in product("ad", range(PANELS + 1)):
        if k in (0, PANELS):
            model.def_support(f"{corner}{k}", f"{corner}{k}" == "a0", True, corner == "a")
        else:
            load = dead / (2 * PANELS - 2) + live / 2 * (2 * k == PANELS)
            model.add_node_load(f"{corner}{k}", "FY", -load)
    model.analyze_linear(check_stability=False)
    return max(abs(bar.f()[0, 0]) for bar in model.members.values()) / AREA
