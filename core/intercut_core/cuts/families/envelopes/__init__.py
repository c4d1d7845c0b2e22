"""For each kind of function, what the families need of it that takes a kernel."""
