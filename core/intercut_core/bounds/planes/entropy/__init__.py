"""The two planes of `entropy`, and the search that uses the one that is lower at the root."""
