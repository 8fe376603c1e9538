"""What a plan says: its metrics, its summary, and its assumptions."""

import logging
from typing import Any

import numpy as np

from canstar.planets.planning.dates import evening
from canstar.planets.planning.request import Request
from canstar.planets.planning.schedule import ACCURACY, Plan
from canstar.search.answers import Answer
from canstar.star.findings import Amplitude

log = logging.getLogger(__name__)

FEW_NIGHTS = 20  # few of the forecasts in benchmarks/planning.py start from fewer


def metrics_of(
    plan: Plan, request: Request, answer: Answer, weighed: Amplitude | None
) -> dict[str, Any]:
    """The entries of `metrics.json`; docs/commands.md lists them."""
    forecast, count = plan.forecast, plan.taken.size
    return {
        "nights_needed": plan.nights_needed,
        "nights_needed_interval": list(plan.nights_interval),
        "nights_needed_plain": plan.nights_needed_plain,
        "nights_available": plan.nights.size,
        "first_night": evening(int(plan.nights[0])),
        "last_night": evening(int(plan.nights[-1])),
        "period": float(forecast.target.orbit.period),
        "k": float(forecast.target.orbit.k),
        "sigma": request.sigma,
        "k_fitted": float((weighed or answer.candidate).k),
        "k_err_now": float(plan.chosen[0]),
        "k_err_goal": plan.goal,
        "k_err": float(plan.chosen[count]),
        "k_err_plain": float(plan.plain[count]),
        "k_err_least": plan.least_error,
        "phase_err": forecast.phase_error / (2 * np.pi) if plan.knows_phase else None,
        "visit_scatter": float(np.sqrt(forecast.future.white_variance)),
    }


def summary_of(
    plan: Plan, request: Request, answer: Answer, weighed: Amplitude | None
) -> list[str]:
    """The lines that the command prints."""
    orbit, needed = plan.forecast.target.orbit, plan.nights_needed
    window = (
        f"{_nights(plan.nights.size)} from {evening(int(plan.nights[0]))} to "
        f"{evening(int(plan.nights[-1]))}"
    )
    now = f"the fitted K is {answer.candidate.k:.3g} \N{PLUS-MINUS SIGN} {plan.chosen[0]:.2f} m/s"
    if weighed is not None:
        now = (
            f"the fit gave K = {weighed.k:.3g} \N{PLUS-MINUS SIGN} {weighed.k_err:.2f} m/s, and "
            f"the forecast starts from an error of {plan.chosen[0]:.2f} m/s"
        )
    lines = [
        f"At {orbit.period:.6g} d, {now}. For a K of {orbit.k:.3g} m/s at {request.sigma:g} "
        f"sigma, its error must be {plan.goal:.2f} m/s."
    ]
    if needed == 0:
        return [*lines, "The RVs reach that already, so no further night is needed."]
    if needed is None:
        least = plan.least_error
        half = plan.nights.size // 2
        lines.append(
            f"That cannot be reached. With the whole {window}, it is {least:.2f} m/s, or "
            f"{orbit.k / least:.1f} sigma."
        )
        if half:
            lines.append(
                f"The best {half} of them give {plan.chosen[half]:.2f} m/s, and as many at "
                f"a plain cadence {plan.plain[half]:.2f} m/s."
            )
        return lines
    visits = "" if request.visits == 1 else f" of {request.visits} visits"
    weather = f", if {request.weather:.0%} of them are lost" if request.weather else ""
    plain = plan.nights_needed_plain
    lines.append(f"That takes a further {_nights(needed)}{visits}{weather}, among the {window}.")
    fewest, most = plan.nights_interval
    span = f"{fewest} to {most} nights"
    if most is None:
        span = f"as few as {_nights(fewest or needed)}, or more than are available"
    lines.append(f"A forecast error may be off by 15%, which here means {span}.")
    if plain is None or plain <= needed:
        return [*lines, "Chosen dates gain nothing over a plain cadence."]
    return [
        *lines,
        f"A plain cadence takes {plain}; with {needed} it gives {plan.plain[needed]:.2f} m/s.",
    ]


def warn_of_a_larger_error(plan: Plan, weighed: Amplitude | None) -> None:
    """Where a fit's own error of K contradicts the one from which the forecast starts."""
    if weighed is None:
        return
    now = plan.chosen[0]
    if now < ACCURACY[0] * weighed.k_err or now <= plan.goal < weighed.k_err:
        log.warning(
            "The fit's error of K is %.2f m/s, but the forecast starts from %.2f m/s, so more "
            "nights may be needed. The forecast holds the search's noise and eccentricity fixed.",
            weighed.k_err,
            now,
        )


def note_assumptions(plan: Plan, request: Request) -> None:
    """Log what the forecast takes for granted, and warn where that is doubtful."""
    forecast = plan.forecast
    future = forecast.future
    like = f"those of {future.instrument}" if future.instrument else "the past ones"
    log.info(
        "New RVs are taken to be like %s, %s, with %.2f m/s of white noise in a visit%s.",
        like,
        "on the same zero point" if future.offsets is None else "on a zero point of their own",
        np.sqrt(future.white_variance),
        ", and to come with the same indicators and any light curve" * bool(len(future.regressors)),
    )
    if others := [f"{x.period:.5g}" for x in (*forecast.fitted, *forecast.known)]:
        log.info("Signals at %s d are fitted too.", ", ".join(others))
    if forecast.target.epoch_err == forecast.target.period_err == 0:
        log.info("The ephemeris has no errors, so it is taken to hold on the new dates.")
    if not plan.knows_phase:
        log.info("The planet's phase on the new dates is not known, so they suit any phase.")
    if not forecast.target.has_phase:
        log.info(
            "The goal is for this one period. A blind search needs more to claim the planet; "
            "canstar limits says what it would."
        )
    if future.visits.nights < FEW_NIGHTS:
        log.warning(
            "The noise was fitted to only %d nights, so the forecast is rough.",
            future.visits.nights,
        )
    if plan.nights_needed is None:
        remedies = "more plan.visits, a smaller plan.error or a lower plan.sigma"
        more = "plan.seasons" if request.nights is None else "plan.nights"
        log.warning("The available nights do not reach the goal. Try more %s, %s.", more, remedies)


def _nights(count: int) -> str:
    return f"{count} night{'s' * (count != 1)}"
