"""Compiled loops. They check nothing: `BoundRequest` and the function kinds have done that."""
