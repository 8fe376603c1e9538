"""Simulated tables of RVs with activity indicators."""

from dataclasses import replace

import numpy as np

from canstar.observations import IndicatorSeries

LEVELS = {
    **{"fwhm": 7000, "contrast": 50, "bis": -30, "s_index": 0.3, "log_rhk": -4.8},
    **{"halpha": 0.5, "na_d": 0.3, "ca_irt2": 0.4, "dlw": 0, "crx": 0, "d2v": 0, "d3v": 0},
}
SIZES = {"fwhm": 10, "contrast": -0.1, "bis": 4, "dlw": 8, "crx": 5, "d2v": 3e4, "d3v": 2e7}


def active_star(names=("fwhm", "bis", "s_index"), *, nights=70, days=200, period=17.0, seed=0):
    """The indicators follow one spotted surface. The RVs follow it and its slope, by 5 m/s."""
    rng = np.random.default_rng(seed)
    time = np.sort(rng.choice(days, nights, replace=False)) + rng.uniform(0, 0.2, nights)
    knots = np.linspace(-1, days + 1, 2 + int(days / max(3 * period, 40)))
    first, second = rng.standard_normal((2, 2, knots.size))

    def surface(t):
        waves = []
        for n, (cosine, sine) in ((1, first), (2, 0.4 * second)):
            phase = 2 * np.pi * n * t / period
            waves.append(np.interp(t, knots, cosine) * np.cos(phase))
            waves.append(np.interp(t, knots, sine) * np.sin(phase))
        return np.sum(waves, axis=0)

    area = surface(time) / surface(time).std()
    slope = surface(time + 0.01) - surface(time - 0.01)
    values = {"rv": 3 * area + 4 * slope / slope.std() + rng.normal(0, 0.5, nights)}
    errors = {"rv": np.full(nights, 0.5)}
    for name in names:
        size = SIZES.get(name, 0.01)
        values[name] = LEVELS[name] + size * (area + rng.normal(0, 0.1, nights))
        errors[name] = np.full(nights, 0.1 * abs(size))
    return IndicatorSeries(time=2459000.6 + time, values=values, errors=errors)


def write_table(path, series):
    columns = series.columns()
    speeds = ("rv", "fwhm", "bis")
    header = [f"{x} [m/s]" if x.removesuffix("_err") in speeds else x for x in columns]
    rows = [",".join(map(str, row)) for row in zip(*columns.values(), strict=True)]
    path.write_text("\n".join([",".join(header), *rows]) + "\n")
    return path


def plus(series, change, name="rv"):
    return replace(series, values={**series.values, name: series.values[name] + change})


def with_exposures(series, count, minutes, seed=0):
    """Each epoch as `count` exposures, so many `minutes` apart, with noise of their own."""
    rng = np.random.default_rng(seed)
    single = series.take(np.repeat(np.arange(series.time.size), count))
    later = np.tile(np.arange(count), series.time.size) * minutes / 1440
    values = {name: rng.normal(x, single.errors[name]) for name, x in single.values.items()}
    return replace(single, time=single.time + later, values=values)
