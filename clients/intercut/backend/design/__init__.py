"""The SCIP model of a D-optimal design, with the plug-ins that enforce and search it."""
