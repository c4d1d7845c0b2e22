"""What SCIP calls during a solve."""
