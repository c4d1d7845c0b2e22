"""Intercut's own tree over a source's bounds, and what it shares with a solver's tree. It knows no solver."""
