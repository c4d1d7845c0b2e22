"""The driver's side of a run of SCIP. Only plain data pass between the two, so SCIP may be in another process."""
