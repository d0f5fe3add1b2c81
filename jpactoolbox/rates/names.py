"""The methods and the default of `max_rate`. They need no array library, so checks share them."""

METHODS = ("auto", "wmmse")
TOLERANCE = 0.01
