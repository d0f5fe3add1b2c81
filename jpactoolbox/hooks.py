"""Services that lower layers offer as methods, and that `exchange` supplies.

`ChannelSamples.read` and `save("x.csv")` are where users look for other programs' formats, but
those formats are built on the classes and so live above them. The package's `__init__` fills in
this table; nothing below `exchange` depends on how the services are written.
"""

from collections.abc import Callable
from typing import Any

services: dict[str, Callable[..., Any]] = {}
