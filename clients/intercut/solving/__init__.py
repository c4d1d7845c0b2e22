"""The one way through a solve, which every front door takes."""
