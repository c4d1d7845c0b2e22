"""Readers of algebraic models. Each reads every word of a file as it is meant, or refuses it with its line."""
