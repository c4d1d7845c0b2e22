"""Certificates. `statement` and `verifying` lead from a user's problem to the checker. `proving` writes a proof."""
