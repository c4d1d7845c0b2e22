"""D-optimal design without a solver: its continuous relaxation, and an exchange heuristic."""
