"""A compiled depth-first search for quadratics whose constraints pick variables: choices, assignments and paths.

Its bound comes from the products of the constraints with the variables, by `dual_ascent`. A child starts from its
parent's costs, so a few rounds of ascent are enough at each node.

`equations` sorts the constraints, `layout` makes the root, `levels` holds the open nodes and makes their children,
`kernels` searches, and `stack` and `method` connect that to a request.
"""
