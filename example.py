"""Search a simulated star for its planet, and print the truth beside what was found.

Any `key=value` is passed on to `canstar search`. The star is that of docs/tutorial.md.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import canstar
from canstar.commands.cli import main as run_command
from canstar.simulation import EXAMPLE_PRIORS, write_example_archive
from canstar.simulation.archive import STARS

ARCHIVE = Path("runs/example/simulated.csv")
KEYS = {"observations": str(ARCHIVE), "target": "Simulated-1", "out": "runs/example/search"}


def main(overrides: Sequence[str]) -> int:
    given = {key.lstrip("+"): value for key, _, value in (x.partition("=") for x in overrides)}
    if given.keys() & {"observations", "rv"}:  # the user's own star, whose truth is not known
        return run_command(["search", *overrides])
    keys = KEYS | given
    print(f"Searching {keys['target']}, a simulated spotted star.", flush=True)
    if not ARCHIVE.exists():
        print("The first run also compiles the numerical code, which takes a minute.", flush=True)
        write_example_archive(ARCHIVE)
    status = run_command(["search", *(f"{key}={value}" for key, value in keys.items())])
    if status == 0 and keys["target"] in STARS:
        out = Path(keys["out"]).expanduser()
        print("", *comparison(keys["target"], canstar.load(out).metrics), sep="\n")
        if (out / "report.html").exists():
            print(f"\nOpen {out / 'report.html'}")
    return status


def comparison(target: str, metrics: dict) -> list[str]:
    """The lines of a table: what was put into the star, and what its search's `metrics` hold."""
    star = STARS[target]
    planets = [x for x in metrics["candidates"] if x["verdict"] == "planet"]
    rotation = metrics["rotation_period"]
    rows = [
        (f"{target} (simulated)", "Truth", "Found"),
        ("Planets", "1" if star.k else "0", str(len(planets))),
        (
            "Period (days)",
            f"{star.period:.2f}" if star.k else "",
            ", ".join(f"{x['period']:.2f}" for x in planets),
        ),
        (
            "Semi-amplitude K (m/s)",
            f"{star.k:.1f}" if star.k else "",
            ", ".join(f"{x['k']:.1f} +- {x['k_err']:.1f}" for x in planets),
        ),
        (
            "Star's rotation (days)",
            f"{EXAMPLE_PRIORS.rotation_period[0]:.1f}",
            f"{rotation:.1f}" if rotation else "",
        ),
    ]
    return [f"{name:<26}{truth:<8}{found}" for name, truth, found in rows if truth or found]


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
