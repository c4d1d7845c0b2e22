"""Bounding a solver's nodes through a source: what to send, when it pays, and which replies to trust. No solver."""
