"""The perspective bound of `indicator_quadratic`, as one more kind of plane for the tree of `bounds.planes`.

`diagonal` and `partners` split the matrix, and `relaxation` has the plane and the steps that improve it. `supports`
finishes the leaves, and `swaps` finds solutions. `binary` states a convex quadratic of binary variables in this form.
"""
