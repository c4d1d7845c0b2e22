"""Finds an `IndicatorQuadratic` in a model of binary and continuous variables with a convex quadratic objective.

`epigraphs` moves a quadratic constraint into the objective, and `form` holds the linear constraints as a matrix.
`switches` finds which binary variable switches each continuous one. `eliminations` and `positions` rewrite the
variables that have no switch. `reduction` repeats those steps, and builds the function from the `layout`.
"""
