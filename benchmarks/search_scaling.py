"""The time of `canstar search`, and its growth with the visits.

python -m benchmarks.search_scaling DATA [release] [limit]

DATA holds the folder panel. Each run is a process of its own, with the imports, the correction and
the report, and with its threads left to themselves. Use an idle machine.

    release   also runs 0.3, which takes many minutes on the long simulated stars
    limit     also runs a simulated star with the most visits that a search takes
"""

import os
import sys
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.releases import NOW, Finished, Version, versions
from benchmarks.speed import write_long_table
from canstar.noise.visits import MOST_VISITS

TABLES = ("HD40307_HARPS03(DRS-3-5).rdb", "HD040307_HARPS_TERRA.dat")
REPEATS = 3  # the quickest counts, as a first run has to compile
VISITS = (600, 2400)
SPAN = 7000  # days


def main() -> None:
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= {"release", "limit"}:
        raise SystemExit(__doc__)
    for name in [x for x in os.environ if x.endswith("_NUM_THREADS")]:
        del os.environ[name]
    with TemporaryDirectory() as scratch, versions() as compared:
        folders = (Path(scratch, str(number)) for number in count())

        def search(version: Version, table: Path) -> Finished:
            return version.run("search", f"observations='{table}'", out=next(folders))

        for name in TABLES:
            table = Path(sys.argv[1], "panel/HD40307", name).resolve()
            rounds = [[search(x, table).seconds for x in compared] for _ in range(REPEATS)]
            now, *before = map(min, zip(*rounds, strict=True))
            shares = [f"{now / x:.2f} of 0.3's {x:.1f} s (at most 0.5)" for x in before]
            print(f"{name}: {now:.1f} s", *shares, sep=", ", flush=True)

        for version in compared:
            runs = []
            has_limit = version is NOW and "limit" in sys.argv
            for visits in (*VISITS, MOST_VISITS) if has_limit else VISITS:
                table = Path(scratch, f"{visits}.csv")
                write_long_table(table, visits, SPAN)
                runs.append(run := search(version, table))
                print(
                    f"{version.name}, {run.metrics['visits']} simulated visits: "
                    f"{run.seconds:.0f} s, {run.seconds / runs[0].seconds:.1f} times the first, "
                    f"and {run.memory:.2f} GB. {run.metrics['verdict']}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
