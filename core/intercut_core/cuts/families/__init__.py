"""One module for each cut family, headed by its free set and the reason why its cut is valid.

A feasible point is z + sum_j eta_j r_j with eta >= 0. If it is outside the interior of the free
set {w: a_i.(w - z) <= 1 for all i}, then sum_j (a_i.r_j) eta_j >= 1 for some i. So
sum_j alpha_j eta_j >= 1 holds with alpha_j = max_i a_i.r_j (strengthened), and all the more
with max(0, alpha_j) (the paper's).
"""
