"""The verbs, their keys and their help. Imports nothing heavy, so that help is instant."""

from dataclasses import dataclass

READING = ("observations", "binning", "columns", "units")
SIMULATING = (
    *READING,
    "star",
    "coefficients",
    "simulations",
    "budget",
    "seed",
    "cache",
    "starsim",
    "spectra",
)
TRAINING = (*SIMULATING, "loader_workers", "model", "noise", "trainer", "logger")
RUNNING = ("budget", "simulations", "seed", "cache", "loader_workers", "trainer", "logger")
CORRECTING = ("method", "draws")

KEY_HELP = {
    "observations": "observations=PATH   a file, folder or glob of CCFs, or a table of indicators",
    "binning": "binning=nightly     or none",
    "columns": "columns.rv=NAME     a table's column; likewise time, rv_err, fwhm, contrast, bis",
    "units": "units.rv=km/s       a table's unit; likewise fwhm, bis, velocity",
    "star": "+star=NAME          tzari, epseri, sun, proxima or generic; star.rotation_period=DAYS",
    "coefficients": "coefficients=N      shape coefficients, or classical",
    "simulations": "simulations=N       series to simulate",
    "budget": "budget=quick        or paper",
    "model": "model=canstar       or fcn",
    "noise": "noise=observed      or none",
    "seed": "seed=0",
    "scene": "scene=FILE.json     render this spot map; exact=true uses the slow integrator",
    "starsim": "starsim=PATH        use these runs of the real StarSim, not the simulator",
    "job": "job=0 jobs=4        make only this range of the shards",
    "run": "run=DIR             the folder that train or correct wrote",
    "out": "out=DIR             runs/VERB-DATE-TIME by default",
}


@dataclass(frozen=True)
class Verb:
    summary: str
    example: str
    keys: tuple[str, ...]


VERBS = {
    "decompose": Verb(
        "Measure RVs, classical indicators and shape coefficients.",
        "observations=data/my_star",
        (*READING, "coefficients", "out"),
    ),
    "simulate": Verb(
        "Write shards of simulated series, or render one spot map.",
        "+star=epseri simulations=10000",
        (*SIMULATING, "job", "jobs", "scene", "exact", "out"),
    ),
    "train": Verb(
        "Simulate a star and train an ensemble of networks on it.",
        "+star=tzari model=canstar",
        (*TRAINING, "out"),
    ),
    "evaluate": Verb(
        "Score a trained run on its test split, and apply it to its observations.",
        "run=runs/tzari",
        ("run", *READING, *CORRECTING, "seed", "cache", "out"),
    ),
    "correct": Verb(
        "Run every stage, from CCFs to corrected RVs.",
        "observations=data/my_star star.rotation_period=17",
        (*TRAINING, *CORRECTING, "out"),
    ),
    "experiment": Verb(
        "Draw the paper's figure of RRE against the number of coefficients.",
        "budget.members=1 budget.teraflops=8 out=runs/rre",
        ("experiment", *RUNNING, "out"),
    ),
}


def overview() -> str:
    lines = [f"  {name:<11}{verb.summary}" for name, verb in VERBS.items()]
    footer = "`canstar VERB --help` lists a verb's main keys."
    return "\n".join(["usage: canstar VERB key=value ...", "", *lines, "", footer])


def verb_help(name: str) -> str:
    verb = VERBS[name]
    keys = [f"  {KEY_HELP[key]}" for key in verb.keys if key in KEY_HELP]
    usage, example = f"usage: canstar {name} key=value ...", f"canstar {name} {verb.example}"
    return "\n".join([usage, "", verb.summary, "", *keys, "", f"example: {example}"])
