"""What the front doors share: a model as a library states it, and the settings of a solve."""
