"""Statistics of channel samples: the fading law that fits, dependence, drift and rounding."""
