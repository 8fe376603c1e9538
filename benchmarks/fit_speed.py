"""The time of `fit` and `compare` on HD 40307.

python -m benchmarks.fit_speed TABLE [fit | compare] [release]

Each is a whole command with default keys and no report, from its own version's correction. The
effective sample size is the least over the planets' parameters, from `chain.npz` in both versions.
Use an idle machine. `release` also runs 0.3, whose `compare` takes over ten minutes.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.releases import versions
from canstar.planets.sampling.chains import autocorrelation_times

PLANETS = {"fit": "[4.3115,9.62,20.42,51.6]", "compare": "[4.3115,9.62]"}
ELEMENTS = ("period", "k", "secosw", "sesinw")


def effective_samples(path: Path) -> float:
    with np.load(path) as stored:
        names = [name for name in stored if name.rpartition("_")[0] in ELEMENTS]
        chain = np.stack([stored[name] for name in names], axis=-1)
    return float(chain[..., 0].size / autocorrelation_times(chain).max())


def main() -> None:
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    table = f"observations='{Path(sys.argv[1]).resolve()}'"
    with versions() as compared, TemporaryDirectory() as scratch:
        for verb in [x for x in PLANETS if x in sys.argv[2:]] or PLANETS:
            rates = []
            for version in compared:
                folder = Path(scratch, version.name)
                version.run("correct", table, "report=false", out=folder / "correct")
                keys = [f"rv={folder / 'correct'}", "report=false"]
                version.run(
                    "fit", *keys, "planets=[4.3]", "mcmc.steps=600", out=folder / "compiling"
                )
                run = version.run(verb, *keys, f"planets={PLANETS[verb]}", out=folder / verb)
                line = f"{verb}, {version.name}: {run.seconds:.1f} s, {run.memory:.2f} GB"
                if verb == "fit":
                    samples = effective_samples(folder / "fit/chain.npz")
                    line += f", {samples:.0f} effective samples"
                    rates.append(samples / run.seconds)
                else:
                    line += f", {len(run.metrics['models'])} models"
                    rates.append(1 / run.seconds)
                print(line, flush=True)
            for before in rates[1:]:
                print(f"{verb}: {rates[0] / before:.1f} times as fast (at least 6)", flush=True)


if __name__ == "__main__":
    main()
