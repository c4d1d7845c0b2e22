"""Good solutions, with no proof."""
