"""Intersection cuts: the request, the reply, and a module for each family."""
