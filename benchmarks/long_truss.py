"""A truss of any length, as the mapping of a case."""


def long_truss(panels=60):
    """Cross-braced, with 5·panels + 1 bars. Each is sized to its force, and has a variable."""
    nodes = {f"{row}{k}": [4 * k, y] for row, y in (("L", 0), ("U", 12)) for k in range(panels + 1)}
    pairs = [(f"L{k}", f"U{k}") for k in range(panels + 1)]
    pairs += [(f"{a}{k}", f"{b}{k + 1}") for k in range(panels) for a in "LU" for b in "LU"]
    variables = {
        "G": {"distribution": "normal", "mean": 30, "cov": 0.1},
        "Q": {"distribution": "gumbel", "mean": 20, "cov": 0.19},
    }
    bars = {}
    for a, b in pairs:
        x = (int(a[1:]) + int(b[1:])) / 2
        force = 120 + (8.3 * x * (panels - x) if a[0] == b[0] else 27 * abs(panels / 2 - x))
        variables[a + b] = {"distribution": "lognormal", "mean": 2 * force, "cov": 0.11}
        bars[a + b] = {"nodes": [a, b], "ea": 4000 * force, "resistance": a + b}
    truss = {"nodes": nodes, "supports": {"L0": "xy", f"L{panels}": "y"}, "bars": bars}
    for stage, name in (("dead", "-G"), ("live", "-Q")):
        truss[stage] = {f"L{k}": [0, name] for k in range(1, panels)}
    return {"kind": "structure", "variables": variables, "truss": truss}
