"""Upper bounds on a function over a box."""
