"""Small cases that several tests of structures share."""

STRONG = 1e6


def normal(mean, std, **more):
    return {"distribution": "normal", "mean": mean, "std": std, **more}


def lognormal(mean, cov, **more):
    return {"distribution": "lognormal", "mean": mean, "cov": cov, **more}


def girders(units="kN-m", **keys):
    return {"kind": "structure", "units": units, "girders": {"ei": 4e6} | keys}


def truss(nodes, supports, bars, variables=None, ea=1e6, **keys):
    """A bar is named by its two nodes, as in `A B`, and has a resistance or a table of keys."""
    each = {
        name.replace(" ", ""): {"nodes": name.split(), "ea": ea}
        | (own if isinstance(own, dict) else {"resistance": own})
        for name, own in bars.items()
    }
    stated = {"nodes": nodes, "supports": supports, "bars": each} | keys
    return {"kind": "structure", "units": "kN-m", "variables": variables or {}, "truss": stated}


def braced_panels(diagonal, others=2500, **keys):
    """Three square panels of 6, each with two diagonals, under a deck on the bottom chord."""
    nodes = {f"{row}{k}": [6 * k, y] for row, y in (("L", 0), ("U", 6)) for k in range(4)}
    bars = {f"L{k} U{k}": others for k in range(4)}
    for k in range(3):
        bars |= {f"L{k} L{k + 1}": others, f"U{k} U{k + 1}": others}
        bars |= {f"L{k} U{k + 1}": diagonal, f"U{k} L{k + 1}": diagonal}
    return truss(nodes, {"L0": "xy", "L3": "y"}, bars, deck=["L0", "L1", "L2", "L3"], **keys)
