"""Sudden loss by central differences, which share no step with redfac's own time stepping."""

import numpy as np

PERIODS, COLLAPSE = 8, 40
"""A structure has collapsed at this last multiple of its static deflection."""


def _lowest_to_fail(factors, failed):
    return factors[failed.argmax()] if failed.any() else np.inf


def of_truss(truss, loads, lost, resistance, ductility, factors):
    """The lowest of these factors at which it collapses. Every free node must have a load.

    Bars are elastic until they yield, and break at `ductility`. The whole truss must be elastic.
    """
    names, bars = list(truss["nodes"]), list(truss["bars"].values())
    nodes = np.array(list(truss["nodes"].values()))
    stretch, stiffness = np.zeros((len(bars), *nodes.shape)), np.zeros(len(bars))
    for k, bar in enumerate(bars):
        a, b = map(names.index, bar["nodes"])
        length = np.linalg.norm(nodes[b] - nodes[a])
        stretch[k, b], stiffness[k] = (nodes[b] - nodes[a]) / length, bar["ea"] / length
        stretch[k, a] = -stretch[k, b]
    stretch = stretch[:, [name not in truss["supports"] for name in names]].reshape(len(bars), -1)
    mass, loads = np.repeat(np.hypot(*loads.T), 2), np.outer(factors, loads.ravel())
    moves = np.linalg.solve(stretch.T * stiffness @ stretch, loads.T).T
    stiffness[lost] = 0
    damaged = stretch.T * stiffness @ stretch
    frequencies = np.sqrt(np.linalg.eigvalsh(damaged / np.sqrt(np.outer(mass, mass))))
    step, far = (
        0.2 / frequencies[-1],
        COLLAPSE * np.abs(np.linalg.solve(damaged, loads.T)).max(axis=0),
    )
    speed, plastic = np.zeros_like(moves), np.zeros((len(factors), len(bars)))
    at_yield, whole = (
        resistance / np.where(stiffness > 0, stiffness, 1e-30),
        np.ones(plastic.shape, bool),
    )
    used = np.zeros((2, *plastic.shape))
    for _ in range(int(PERIODS * 2 * np.pi / frequencies[0] / step)):
        elastic = moves @ stretch.T - plastic
        flow = elastic - np.clip(elastic, -at_yield, at_yield)
        plastic += flow
        used += np.maximum([flow, -flow], 0)
        whole &= (used <= (ductility - 1) * at_yield).all(axis=0)
        speed += step * (loads - (stiffness * (elastic - flow) * whole) @ stretch) / mass
        moves += step * speed
    return _lowest_to_fail(factors, np.abs(moves).max(axis=1) > far)


def _stages(laws, values):
    """The resistances, shaped (side, site), and then tables shaped (side, site, stage)."""
    table = laws.table
    kinds, forces = table.kinds[laws.of_point], values[table.forces][laws.of_point]
    full = values[laws.columns][laws.of_point]
    flexibility = table.flexibility[laws.of_point]
    unit = np.where(flexibility > 0, full * flexibility, 1)[..., None]
    ends = values[table.deformations][laws.of_point] * unit
    rises = np.diff(np.maximum(forces, 1), prepend=1).clip(0) * full[..., None]
    slopes = rises / np.diff(ends, prepend=0).clip(1e-30) * (kinds == 0)
    return full * laws.share, np.where(kinds == 0, ends, np.inf), slopes, forces, kinds


def of_model(analysis, position_index, means, factors, phase_of_step, periods):
    """The same for any structure, from its elastic influences and the laws of its sites.

    The highest mode turns through `phase_of_step` radians in a step, which must be below 2.
    """
    model, influence, laws = analysis.model, analysis.model.influence, analysis.model.laws
    (lost,), (dead, live) = (
        analysis.lost([position_index]),
        analysis.multiples(means[0], position_index),
    )
    masses = np.array([model.masses(dead, each * live) for each in factors])
    heavy = (masses[-1] > 0) & (influence.flexibility.diagonal() > 0)
    flexibility, shapes = (
        influence.flexibility[np.ix_(heavy, heavy)],
        influence.plastic_displacements[:, heavy],
    )
    masses, stiffness = masses[:, heavy], np.linalg.inv(flexibility)
    held = (
        influence.stiffness + shapes @ stiffness @ shapes.T
    )  # Against slips, with the masses held.
    opened = flexibility + shapes[lost].T @ np.linalg.solve(
        influence.stiffness[np.ix_(lost, lost)], shapes[lost]
    )
    longest = 2 * np.pi * np.sqrt(np.linalg.eigvals(opened * masses[-1]).real.max())
    step = phase_of_step / np.sqrt(np.linalg.eigvals(stiffness / masses[0]).real.max())

    diagonal = np.where(held.diagonal() > 0, held.diagonal(), 1)
    at_rest = (dead + np.outer(factors, live)) @ influence.forces
    full, ends, slopes, kept, kinds = _stages(laws, means[0])
    assert (at_rest < full[0]).all()
    assert (-at_rest < full[1]).all()
    is_flow, is_drop = np.isfinite(ends), kinds == 1
    ends = np.maximum.accumulate(np.where(is_flow, ends, 0), axis=2)
    starts = np.concatenate([0 * ends[..., :1], ends[..., :-1]], axis=2)
    in_zone = np.eye(laws.zone.max() + 1)[laws.zone]  # (side, site, zone)

    moves, speed = np.zeros((2, *masses.shape))
    deformations, used = np.zeros(at_rest.shape), np.zeros((len(factors), *full.shape))
    share = np.ones(at_rest.shape)
    share[:, lost] = 0
    limits = np.broadcast_to(full, used.shape) * share[:, None]
    for _ in range(int(periods * longest / step)):
        trial = at_rest + moves @ stiffness @ shapes.T - deformations @ held
        more = np.zeros_like(trial)
        for _ in range(25):  # Projected Jacobi.
            aim = more * diagonal + 0.4 * (trial - more @ held)
            more = (aim - np.clip(aim, -0.4 * limits[:, 1], 0.4 * limits[:, 0])) / diagonal
        deformations += more
        flows = np.maximum(np.stack([more, -more], axis=1), 0) * (share > 0)[:, None]
        if flows.any():
            used += np.tensordot(np.tensordot(flows, in_zone, 2), in_zone, (1, 2))
            broken = is_drop & (used[..., None] > ends) & (flows[..., None] > 0)
            share = np.minimum(share, np.where(broken, kept, 1).min(axis=(1, 3)))
            gained = (slopes * np.clip(used[..., None] - starts, 0, ends - starts)).sum(axis=3)
            limits = (full + gained) * share[:, None]
        speed -= step * ((moves - deformations @ shapes) @ stiffness) / masses
        moves += step * speed
    static = np.abs((dead + factors[-1] * live) @ influence.loads.on_nodes[:, heavy] @ opened).max()
    return _lowest_to_fail(factors, np.abs(moves).max(axis=1) > COLLAPSE / 2 * static)
