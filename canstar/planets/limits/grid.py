"""The frequencies, amplitudes and phases of the planets that are injected for detection limits."""

import math
from dataclasses import dataclass

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError, require_integer, require_positive
from canstar.presets import default

MIN_PERIOD: float = default("limits.min_period")
PHASES: int = default("limits.phases")
PAPER_K_MIN = 0.5  # m/s
PAPER_K_STEP = 0.1
OVERSAMPLING = 5
MIN_EPOCHS = 8
MAX_INJECTED = 1000  # frequencies
MIN_AMPLITUDES = 30  # where the step is not given
MAX_AMPLITUDES = 60
MAX_WORK = 100_000_000  # frequencies times epochs


@dataclass(frozen=True, kw_only=True, eq=False)
class Grid:
    """The frequencies `sought` (per day), those `injected`, the `amplitudes` (m/s) and `phases`."""

    sought: Floats
    injected: Floats
    amplitudes: Floats
    phases: int

    @classmethod
    def of(
        cls,
        time: Floats,
        scatter: float,
        *,
        min_period: float = MIN_PERIOD,
        k_min: float | None = None,
        k_max: float | None = None,
        k_step: float | None = None,
        phases: int = PHASES,
        max_injected: int = MAX_INJECTED,
    ) -> "Grid":
        """The paper's: K from 0.5 m/s to the RVs' `scatter`, in steps of 0.1.

        A quiet star gets finer steps, a noisy one coarser, and a long series fewer injections.

        Args:
            time: (epochs,) days.
            scatter: of the RVs, m/s.
            min_period: the shortest that is injected and sought, days.
            k_min, k_max, k_step: m/s, in place of those above.
            phases: how many, evenly spaced, at each frequency and amplitude.
            max_injected: the most frequencies that are injected.
        """
        given = {"min_period": min_period, "k_min": k_min, "k_max": k_max, "k_step": k_step}
        for name, value in given.items():
            if value is not None:
                require_positive(f"limits.{name}", value)
        require_integer("limits.phases", phases, minimum=1)
        baseline = float(np.ptp(time))
        top = k_max or scatter
        if time.size < MIN_EPOCHS or baseline <= 2 * min_period or top <= 0:
            raise InputError(
                f"limits take {MIN_EPOCHS} RVs that vary, over more than {2 * min_period:g} days"
            )
        if OVERSAMPLING * baseline / min_period * time.size > MAX_WORK:
            raise InputError("too many frequencies and epochs for limits; raise limits.min_period")
        sought = np.arange(1 / baseline, 1 / min_period, 1 / (OVERSAMPLING * baseline))
        step = k_step or float(np.clip(PAPER_K_STEP, top / MAX_AMPLITUDES, top / MIN_AMPLITUDES))
        bottom = k_min or (PAPER_K_MIN if step == PAPER_K_STEP else step)
        count = round((top - bottom) / step) + 1
        if not 1 < count <= 100 * MAX_AMPLITUDES:
            raise InputError(
                f"limits: from {bottom:g} to {top:g} m/s by {step:g} is {count} amplitudes"
            )
        injected = sought[:: math.ceil(sought.size / max_injected)]
        return cls(
            sought=sought,
            injected=injected,
            amplitudes=bottom + step * np.arange(count),
            phases=phases,
        )
