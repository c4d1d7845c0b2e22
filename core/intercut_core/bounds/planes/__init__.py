"""Branch and bound over planes, for `facility`, `concave` and `entropy`, and for `bounds.perspective`.

From some numbers of its own, a kind gives a plane that lies above the function on the node, whatever those numbers are.
The best point on that plane is the bound, and its reduced costs fix variables. `lp`, `tree` and `method` do that for
every kind. A kind's module has its plane, and the steps that improve its numbers. `submodular` adds greedy.
"""
