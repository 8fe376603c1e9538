"""Released import path. The code is in `canstar.planets.recovery`."""

from canstar.planets.limits.recovery import Recovery, detection_limits

__all__ = ["Recovery", "detection_limits"]
