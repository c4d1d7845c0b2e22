"""The semidefinite bound, for polynomials of degree two.

With s_0 = 1 and s_j = 2 x_j - 1, f(x) = s'Cs. Let g_c(s) >= 0 be quadratic inequalities that hold at every
feasible s, with any multipliers m_c >= 0, and write f + sum m_c g_c = k + s'Ms. As s_j^2 = 1, for any y

    f(x) <= k + sum y + s'(M - Diag y)s <= k + sum y + n lambda_max(M - Diag y).

With equations As = 0 the eigenvalue is taken on A's null space. So the bound needs no convergence, and
no trust in a state: `relaxation` only proposes multipliers, and `certificate` evaluates this formula.
"""
