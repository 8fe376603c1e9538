"""`fit` of real planets beside their published K, and of refuted ones.

python -m benchmarks.transiting_planets DATA OUT [joint_gp]

With `joint_gp`, that model is fitted in place of the default. The data's sources are in
docs/results.md. The catalogue is exoplanet.eu as of November 2023, which gives no errors.
"""

import sys
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from benchmarks.releases import NOW


class Star(NamedTuple):
    files: str
    rotation: float | None  # days
    planets: list[dict[str, Any]]
    published: list[str]  # each planet's K, m/s


def transiting(period: Any, conjunction: Any) -> dict[str, Any]:
    """Each is a value, or a value and its error."""
    given = {"period": period, "t_conjunction": conjunction}
    priors = {name: {"normal": x} if isinstance(x, list) else x for name, x in given.items()}
    return {"circular": True, "priors": priors}


def near(period: float) -> dict[str, Any]:
    return {"period": period, "circular": True, "settled": True}


STARS = {
    "K2-100": Star(
        "transiting/K2-100/table.csv", 4.3, [transiting(1.6739038, 2457140.71934)], ["10.6 +- 3.0"]
    ),
    "TOI-560": Star(
        "transiting/TOI-560/table.csv",
        12.08,
        [transiting(6.3980436, 2458517.69014), transiting(18.8795529, 2459232.17082)],
        ["4.3 +- 1.4", "2.9 +- 0.5"],  # from the published masses, for 0.73 Suns
    ),
    "L 98-59": Star(
        "transiting/L98-59/table.csv",
        78,
        [
            transiting(2.2532, 2458366.1708),
            transiting(3.6904, 2458367.2752),
            transiting(7.4513, 2458362.7376),
        ],
        ["not detected", "2.21 +- 0.28", "1.67 +- 0.31"],
    ),
    "CoRoT-7": Star(
        "panel/CoRoT-7/corot7_harps.rdb",
        23,
        [transiting([0.85359159, 5.7e-7], [2454398.07756, 6e-4]), near(3.697)],
        ["4.29", "5.74"],
    ),
    "TOI-1807": Star(
        "panel/TOI-1807/*.dat",
        8.8,
        [transiting([0.549374, 1.3e-5], [2458899.3449, 8e-4])],
        ["2.39"],
    ),
    "alpha Cen B": Star("alphacenb/*.txt", None, [near(3.236)], ["refuted"]),
    "HD 41248": Star(
        "panel/HD41248/HD41248_harps.rdb", None, [near(18.357), near(25.648)], 2 * ["refuted"]
    ),
}


def fitted(star: Star, data: Path, out: Path, activity: str) -> list[str]:
    out.mkdir(parents=True, exist_ok=True)
    (out / "planets.yaml").write_text(yaml.safe_dump({"planets": star.planets}))
    keys = ["report=false", *([f"star.rotation_period={star.rotation}"] if star.rotation else [])]
    NOW.run("correct", f"observations={data / star.files}", *keys, out=out / "correct")
    keys += [f"rv={out / 'correct'}", f"planets={out / 'planets.yaml'}", f"activity={activity}"]
    planets = NOW.run("fit", *keys, out=out / "fit").metrics["planets"]
    return [
        f"{x['k']:.2f} +- {x['k_err']:.2f}, {'' if x['detected'] else 'not '}detected"
        f" ({x['verdict']}, false alarm {x['false_alarm']:.2g})"
        for x in planets
    ]


def main() -> None:
    if len(sys.argv) not in (3, 4):
        raise SystemExit(__doc__)
    data, out = (Path(x).resolve() for x in sys.argv[1:3])
    activity = [*sys.argv[3:], "canstar"][0]
    for name, star in STARS.items():
        ours = fitted(star, data, out / name.replace(" ", ""), activity)
        for n, (published, found) in enumerate(zip(star.published, ours, strict=True), start=1):
            print(f"{name} {n}: published {published}; ours {found}", flush=True)


if __name__ == "__main__":
    main()
