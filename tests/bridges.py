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


SLAB = {
    **{"thickness": "8 in", "fc": "4 ksi", "fy": "60 ksi", "cover": "1.5 in"},
    **{"top": "0.62 in^2/ft", "bottom": "0.53 in^2/ft"},
}


def drawing(top=None, **keys):
    """Steel girders under AASHTO's code. A key that is None is left out."""
    stated = {"material": "steel", "span": 80, "count": 4, "spacing": 8, "curbs": [-2, 26]}
    stated |= {"ei": 6e6, "slab": SLAB} | keys
    stated.setdefault("girder", {"resistance": 4200, "dead": {"beam": 0.2, "slab": 0.8}})
    case = {"kind": "structure", "units": "kip-ft", "code": "aashto", "damage": []}
    return case | {"girders": {k: v for k, v in stated.items() if v is not None}} | (top or {})


def two_girders(top=None, **girder):
    """Welded, on 100 ft, with no deck between them. Statics gives all its forces."""
    dead = {"beam": 0.35, "slab": 1.3, "barrier": 0.4, "wearing": 0.3}
    own = {"resistance": 10500, "shear": 520, "dead": dead} | girder
    geometry = {"span": 100, "count": 2, "spacing": 20, "curbs": [-2, 22], "ei": 2e8}
    return drawing(top, **geometry, deck_ei=0, slab=None, girder=own)
