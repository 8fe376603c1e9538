"""Detection limits on the paper's grid of injected planets."""

from canstar.planets.limits.recovery import Recovery, detection_limits

__all__ = ["Recovery", "detection_limits"]
