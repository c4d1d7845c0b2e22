"""A user's problem as plain data: what it states, what a point is worth, and how precise that is. No solver."""
