"""A compiled depth-first search for quadratics with tight rows, where cheap nodes beat strong bounds.

Each node propagates the rows, and gets a bound in the manner of Gilmore and Lawler. A *group* is a row that picks
exactly one of its variables, and groups are disjoint. If x_j is 1, it gains its terms with the variables that are fixed
to 1, and half of each product with a free one. The latter are at most the best product in each other group, plus the
positive ones outside groups. The sum of the best gain in each group, and of the positive gains outside, is a bound.

Further rows that pick one variable, such as the columns of an assignment, get multipliers. Any values are valid.
If the rows are those of a whole assignment, `dual_ascent` gives a stronger bound.
"""
