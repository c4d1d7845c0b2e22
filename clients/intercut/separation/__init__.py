"""A round of separation, for any LP solver: what to cut, which cuts to ask for, and when to stop."""
