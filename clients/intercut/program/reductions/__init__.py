"""Rewrites a program until only binary variables and linear constraints are left, if that can be done.

Each rule proposes definitions x_j = a polynomial of other variables, which `Draft` carries out. The way back evaluates
them. No rule touches a hidden variable. A rule may let in more points, but must never lose the optimum.
"""
