"""Generated models and requests."""
