"""Linear structures whose members yield or rupture, and their incremental loading.

A yield point is a plastic hinge, at a section of a girder or of the deck, or a yielding bar of a
truss. Its force is a moment or an axial force, and its plastic deformation is a plastic rotation or
elongation. Between yield points the structure stays linear elastic, and displacements are small.

Sign conventions:

- Tension and sagging moments are positive. Compression and hogging moments are negative.
- A plastic deformation has the sign of the force that causes it.
- Resistances are positive for both signs of force.
- On girders, loads and deflections are positive downward. On a truss they follow the axes.
- x runs along the bridge, and y across its deck or up the plane of a truss.
"""
