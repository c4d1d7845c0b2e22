"""Rewrites of a request that keep its optimum, each with its way back.

A rule takes a request and the function that solves what it makes of it, and returns None if it does not apply.
Variables keep their numbers: one that is rewritten away is fixed in the new box. So states stay usable.
"""
