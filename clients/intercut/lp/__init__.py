"""From an LP basis to rays, and from cuts on rays back to rows. It knows no LP solver."""
