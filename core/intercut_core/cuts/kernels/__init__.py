"""Compiled loops. They check nothing: `CutRequest` and the function kinds have done that."""
