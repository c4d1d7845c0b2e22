"""A convex quadratic of continuous variables that binary ones switch on and off."""
