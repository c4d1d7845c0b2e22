"""Makes the proof of a solve's result, in a search of its own. Nothing here is trusted: the checker decides."""
