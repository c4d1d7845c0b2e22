"""Building models, and reading them from files."""
