"""The verbs and their help. Imports nothing heavy, so that help is instant."""

from dataclasses import dataclass
from pathlib import Path

from canstar.pipeline.keys import KEYS

# One module for each method; they are listed by file name, because importing them is slow.
_METHODS = sorted(x.stem for x in Path(__file__).parents[1].glob("correction/methods/[a-z]*.py"))

KEY_HELP = {
    "observations": "observations=PATH   CCFs, tables or a saved run: a file, folder, glob, [a,b]",
    "per_file": "per_file.FILE.units.rv=km/s   for one file; likewise columns.rv, instrument, ...",
    "photometry": "photometry=PATH     light curves: TESS, Kepler or K2 FITS, or tables",
    "rv": "rv=PATH             the same as observations",
    "binning": "binning=nightly     or none",
    "columns": "columns.rv=NAME     a table's column; likewise time, rv_err, fwhm, halpha, ...",
    "units": "units.rv=km/s       a table's unit; likewise fwhm, bis, velocity",
    "target": "target=NAME         the star to take, where the files hold several",
    "extra": "extra=[airmass]     further columns of a table",
    "indicators": "indicators=[fwhm,s_index]   use only these; by default all that are recognised",
    "train": "train=true          train on this star; so do budget, model, noise and simulations",
    "network": "network=false       leave the shipped network out",
    "star": "+star=NAME          tzari, epseri, sun, proxima, FILE.yaml; star.rotation_period=DAYS",
    "method": f"method=NAME         {', '.join(_METHODS)}",
    "planets": "planets=[4.2,75]    rough periods in days, or FILE.yaml",
    "activity": "activity=canstar    or gp, joint_gp, none, all",
    "trend": "trend=true          fit a slope; trend=2 adds a curvature",
    "outliers": "outliers=keep       fit every RV; by default an orbit fit sets outliers aside",
    "priors": "priors.jitter=[0,9] or a number to hold it; likewise offset, trend, gp_period, ...",
    "mcmc": "mcmc.steps=N        by default until it has converged; mcmc.walkers, mcmc.burn",
    "limits": "limits.k_max=M/S    likewise k_min, k_step, min_period, phases",
    "plan": (
        "plan.k=M/S          as expected, or plan.mass=EARTHS; plan.sigma=5 is the goal\n"
        "  plan.start=DATE     likewise end, seasons; or plan.nights=FILE; plan.weather=0.3\n"
        "  plan.visits=1       in a night; plan.instrument=new, plan.error=M/S, plan.planet=1"
    ),
    "min_period": "min_period=1.1      days",
    "search": "search.false_alarm=0.01   a planet's threshold; search.min_period, max_period",
    "stars": "stars=GLOB          files or folders, each of one star or of many",
    "per_star": "per_star=FILE.csv   a row of keys for each star that has its own",
    "trials": "trials=20           sweep.sampler=grid takes every combination",
    "workers": "workers=1           trials or stars side by side",
    "storage": "storage=URL         a database that several nodes share",
    "experiment": "experiment.stars=[epseri,tzari]   likewise noises, models, coefficients",
    "report": "report=false        skip the figures",
    "coefficients": "coefficients=N      shape coefficients, or classical",
    "simulations": "simulations=N       series to simulate",
    "budget": "budget=quick        or paper",
    "model": "model=canstar       or fcn, harmonic",
    "noise": "noise=observed      or none, instrumental",
    "seed": "seed=0",
    "scene": "scene=FILE.json     render this spot map; exact=true uses the slow integrator",
    "starsim": "starsim=PATH        use these runs of the real StarSim, not the simulator",
    "job": "job=0 jobs=4        do only this share of the shards or stars",
    "run": "run=DIR             the folder that train or correct wrote",
    "out": "out=DIR             runs/VERB-DATE-TIME by default",
}
RECIPE_HELP = "+recipe=NAME        a named experiment, such as tzari_canstar; see conf/recipe/"


@dataclass(frozen=True)
class Verb:
    summary: str
    example: str


VERBS = {
    "decompose": Verb(
        "Measure RVs, classical indicators and shape coefficients.",
        "observations=data/my_star",
    ),
    "simulate": Verb(
        "Write shards of simulated series, or render one spot map.",
        "+star=epseri simulations=10000",
    ),
    "train": Verb(
        "Simulate a star and train an ensemble of networks on it.",
        "+star=tzari model=canstar",
    ),
    "evaluate": Verb(
        "Score a trained run on its test split, or apply it to observations.",
        "run=runs/tzari",
    ),
    "correct": Verb(
        "Run every stage, from CCFs or a table to corrected RVs.",
        "observations=data/my_star star.rotation_period=17",
    ),
    "periodogram": Verb(
        "Find the periods in RVs, indicators or photometry.",
        "rv=runs/my_star",
    ),
    "search": Verb(
        "Find the planets, with no period given.",
        "observations=data/my_star",
    ),
    "survey": Verb(
        "Correct and search many stars.",
        "'stars=data/*.rdb' workers=2 out=runs/survey",
    ),
    "fit": Verb(
        "Fit Keplerian orbits, together with the activity.",
        "rv=runs/my_star planets=[11.2]",
    ),
    "compare": Verb(
        "Compare numbers of planets, eccentricity and activity models, by evidence and BIC.",
        "rv=runs/my_star planets=[11.2,5.1]",
    ),
    "limits": Verb(
        "Inject planets, to find the smallest that would be recovered.",
        "rv=runs/my_star",
    ),
    "plan": Verb(
        "Find how many more nights, and which, will measure a planet's K.",
        "rv=runs/my_star planets=[11.2] plan.k=1.4 plan.sigma=5",
    ),
    "sweep": Verb(
        "Search a network's sizes with Optuna.",
        "+star=tzari model=fcn trials=20 workers=2",
    ),
    "experiment": Verb(
        "Draw the paper's figure of RRE against the number of coefficients.",
        "budget.members=1 budget.teraflops=8 out=runs/rre",
    ),
}


def overview() -> str:
    """The help of `canstar` itself.

    Returns:
        The text, with a line for each verb.
    """
    lines = [f"  {name:<13}{verb.summary}" for name, verb in VERBS.items()]
    footer = (
        "`canstar VERB --help` lists a verb's main keys. config=FILE.yaml reads keys from a file."
    )
    footer += f"\n\nexample: canstar correct {VERBS['correct'].example}"
    return "\n".join(["usage: canstar VERB key=value ...", "", *lines, "", footer])


def verb_help(name: str) -> str:
    """The help of one verb.

    Args:
        name: the verb.

    Returns:
        The text, with a line for each of its main keys.
    """
    verb = VERBS[name]
    keys = [f"  {KEY_HELP[key]}" for key in KEYS[name] if key in KEY_HELP]
    if name in ("train", "sweep"):
        keys.insert(0, f"  {RECIPE_HELP}")
    usage = f"usage: canstar {name} key=value ..."
    example = f"canstar {name} {verb.example}"
    return "\n".join([usage, "", verb.summary, "", *keys, "", f"example: {example}"])
