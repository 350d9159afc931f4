"""Random trusses, and their plastic limit load by the static theorem."""

import numpy as np
from scipy.optimize import linprog


def random_truss(generator, free=5, extra=4):
    """Three held nodes; each other node hangs on two before it, and `extra` bars are redundant."""
    count = 3 + free
    nodes, bars = generator.uniform(0, 10, (count, 2)), set()
    for node in range(3, count):
        bars |= {(int(other), node) for other in generator.choice(node, 2, replace=False)}
    while len(bars) < 2 * free + extra:
        node = int(generator.integers(3, count))
        bars.add((int(generator.integers(node)), node))
    return nodes, np.arange(count)[:, None].repeat(2, axis=1) < 3, np.array(sorted(bars))


def equilibrium_matrix(nodes, held, bars):
    """(free direction, bar): the load that a unit tension in each bar can balance."""
    pulls = np.zeros((*nodes.shape, len(bars)))
    for k, (a, b) in enumerate(bars):
        along = (nodes[b] - nodes[a]) / np.linalg.norm(nodes[b] - nodes[a])
        pulls[a, :, k], pulls[b, :, k] = -along, along
    return pulls[~held]


def limit_load(nodes, held, bars, tension, compression, dead, live):
    """The largest factor on `live` that some bar forces within their limits can balance."""
    found = linprog(
        [0] * len(bars) + [-1],
        A_eq=np.column_stack([-equilibrium_matrix(nodes, held, bars), live[~held.ravel()]]),
        b_eq=-dead[~held.ravel()],
        bounds=[*zip(-compression, tension, strict=True), (0, None)],
    )
    return -found.fun


def truss_case(generator, free=4, extra=3, **bar_keys):
    """A random truss as a case, with a variable for each bar and unlike stiffnesses."""
    nodes, held, bars = random_truss(generator, free, extra)
    lognormal = {"distribution": "lognormal", "cov": 0.12, "per_member": True}
    loads = generator.normal(size=(free, 2)).round(2)
    return {
        "kind": "structure",
        "variables": {
            "R": lognormal | {"mean": 100},
            "P": {"distribution": "gumbel", "mean": 1, "cov": 0.15},
        },
        "truss": {
            "nodes": {f"n{k}": list(node) for k, node in enumerate(nodes)},
            "supports": {f"n{k}": "xy" for k in np.flatnonzero(held[:, 0])},
            "live": {f"n{k}": [f"{x} * P", f"{y} * P"] for k, (x, y) in enumerate(loads, 3)},
            "bars": {
                f"b{k}": {
                    "nodes": [f"n{a}", f"n{b}"],
                    "ea": 10 ** generator.uniform(5, 6),
                    "resistance": "R",
                    **bar_keys,
                }
                for k, (a, b) in enumerate(bars)
            },
        },
    }
