"""Which keys each verb takes. Imports nothing, so that the command's help is instant."""

TABLES = ("binning", "columns", "units", "target", "extra", "indicators")
READING = ("observations", "per_file", *TABLES)
# All that decides a `Star`.
OPENING = ("rv", *READING, "photometry", "star", "coefficients", "network")
ORBITS = ("planets", "priors", "trend", "outliers", "mcmc")
FITTING = (*OPENING, *ORBITS, "activity", "search", "seed", "report", "out")
STAR_IN_FITS = (  # all that a fit reads
    *("name", "mass", "radius", "teff", "luminosity", "rotation_period", "period_spread", "orbit"),
    *("proper_motion", "parallax", "remove_secular_acceleration"),
)
SIMULATING = (
    *READING,
    *("star", "coefficients", "simulations", "budget", "seed", "cache", "starsim", "spectra"),
)
TRAINING = (*SIMULATING, "loader_workers", "model", "noise", "trainer", "logger")
RUNNING = ("budget", "simulations", "seed", "cache", "loader_workers", "trainer", "logger")
CORRECTING = ("method", "protect", "draws", *ORBITS, "report")
# Giving any of these makes `correct` train on the star.
TRAINING_REQUESTS = ("budget", "model", "noise", "simulations", "starsim", "spectra")
SEARCHING = ("search", "seed", "report")

KEYS = {
    "decompose": (*READING, "coefficients", "seed", "report", "out"),
    "simulate": (*SIMULATING, "job", "jobs", "scene", "exact", "out"),
    "train": (*TRAINING, "member", "report", "out"),
    "evaluate": ("run", *OPENING[1:], "standalone", *CORRECTING, "seed", "cache", "out"),
    "correct": (*TRAINING, "photometry", "train", "standalone", "network", *CORRECTING, "out"),
    "periodogram": (*OPENING, "min_period", "bootstraps", *SEARCHING, "out"),
    "search": (*OPENING, "planets", *SEARCHING, "out"),
    "survey": (
        *("stars", "per_star", "workers", "job", "jobs"),
        *(*TABLES, "photometry", "star", "coefficients", "network", *SEARCHING, "out"),
    ),
    "fit": FITTING,
    "compare": FITTING,
    "limits": (*OPENING, "planets", "limits", *SEARCHING, "out"),
    "plan": (*OPENING, "planets", "plan", *SEARCHING, "out"),
    "sweep": ("sweep", "trials", "workers", "worker", "storage", *TRAINING, "report", "out"),
    "experiment": ("experiment", *RUNNING, "report", "out"),
}
