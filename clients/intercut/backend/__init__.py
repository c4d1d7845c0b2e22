"""Everything that works on a SCIP model: builders, readers, plug-ins and runs. `intercut.scip` is its front door."""
