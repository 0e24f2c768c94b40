"""Two recordings of one signal, compared by the classic tests and by one that allows for autocorrelation.

The classic tests are those of Gianluca Fabris's thesis on importing roads with their slope, unweighted as there.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vv.checks.log import Floats

NEARLY_INDEPENDENT = 0.8  # the share of the samples that must be effective for the classic tests to hold
FEW = 10  # effective samples, below which even the corrected test is rough
Interval = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Summary:
    """The descriptive statistics of one recording."""

    samples: int
    missing: int
    effective_samples: float
    mean: float
    std: float
    min: float
    median: float
    max: float


@dataclass(frozen=True, slots=True)
class Comparison:
    """Differences are the first less the second, and `f` is the first's variance over the second's.

    A figure is NaN where it is undefined, as between two constants.
    """

    first: Summary
    second: Summary
    confidence: float
    difference: float
    effect_size: float  # Cohen's d
    f: float
    f_p: float
    f_interval: Interval
    t: float
    t_p: float
    t_interval: Interval
    welch_t: float
    p: float
    welch_interval: Interval
    t_corrected: float
    p_corrected: float
    corrected_interval: Interval
    trust: str  # "p" or "p_corrected"
    conclusion: str


def effective_samples(values: Floats) -> float:
    """n / (1 + 2 × the summed autocorrelation).

    The sum ends where a pair of neighbouring lags first adds up to less than zero, since what follows is noise
    (C. J. Geyer, "Practical Markov Chain Monte Carlo").
    """
    n, centred = len(values), values - values.mean()
    if not centred.any():
        return float(n)
    size = 1 << (2 * n - 1).bit_length()
    covariance = np.fft.irfft(np.abs(np.fft.rfft(centred, size)) ** 2)[: n - n % 2]
    pairs = (covariance / covariance[0]).reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(pairs < 0)) if (pairs < 0).any() else len(pairs)
    return max(n / max(2 * float(pairs[:end].sum()) - 1, 1.0), 2.0)


def summarise(values: Floats) -> Summary:
    """It needs at least two values that are not missing."""
    known = values[np.isfinite(values)]
    spread = float(known.std(ddof=1)) if known.min() < known.max() else 0.0
    figures = float(known.mean()), spread, float(known.min()), float(np.median(known)), float(known.max())
    return Summary(len(known), len(values) - len(known), effective_samples(known), *figures)


def _t_test(difference: float, error: float, freedom: float, confidence: float) -> tuple[float, float, Interval]:
    from scipy import special

    if not error:
        return math.nan, float(difference == 0), (difference, difference)
    t, reach = difference / error, error * float(special.stdtrit(freedom, (1 + confidence) / 2))
    return t, 2 * float(special.stdtr(freedom, -abs(t))), (difference - reach, difference + reach)


def _welch(a: Summary, b: Summary, sizes: tuple[float, float], confidence: float) -> tuple[float, float, Interval]:
    u, v = a.std**2 / sizes[0], b.std**2 / sizes[1]
    share = u / (u + v) if u + v else 0.5
    freedom = 1 / (share**2 / (sizes[0] - 1) + (1 - share) ** 2 / (sizes[1] - 1))
    return _t_test(a.mean - b.mean, math.sqrt(u + v), freedom, confidence)


def _f_test(a: Summary, b: Summary, confidence: float) -> tuple[float, float, Interval]:
    from scipy import special

    if not b.std:
        return math.nan, math.nan, (math.nan, math.nan)
    f, freedom = (a.std / b.std) ** 2, (a.samples - 1, b.samples - 1)
    low, high = (f / float(special.fdtri(*freedom, (1 + side * confidence) / 2)) for side in (1, -1))
    return f, 2 * min(float(special.fdtr(*freedom, f)), float(special.fdtrc(*freedom, f))), (low, high)


def compare(first: Floats, second: Floats, confidence: float = 0.95) -> Comparison:
    a, b = summarise(first), summarise(second)
    difference, freedom = a.mean - b.mean, a.samples + b.samples - 2
    pooled = math.sqrt(((a.samples - 1) * a.std**2 + (b.samples - 1) * b.std**2) / freedom)
    welch = _welch(a, b, (a.samples, b.samples), confidence)
    corrected = _welch(a, b, (a.effective_samples, b.effective_samples), confidence)
    independent = all(s.effective_samples >= NEARLY_INDEPENDENT * s.samples for s in (a, b))
    return Comparison(
        a,
        b,
        confidence,
        difference,
        difference / pooled if pooled else math.nan,
        *_f_test(a, b, confidence),
        *_t_test(difference, pooled * math.sqrt(1 / a.samples + 1 / b.samples), freedom, confidence),
        *welch,
        *corrected,
        "p" if independent else "p_corrected",
        _conclusion(a, b, independent, (welch if independent else corrected)[1], confidence),
    )


def _conclusion(a: Summary, b: Summary, independent: bool, p: float, confidence: float) -> str:
    why = "The samples are nearly independent, so trust Welch's test."
    if not independent:
        worth = f"the {a.samples:,} and {b.samples:,} samples are worth "
        worth += f"{a.effective_samples:,.0f} and {b.effective_samples:,.0f}"
        why = f"Trust the corrected test: neighbouring samples are alike, so that {worth} independent ones. "
        why += "The F, t and Welch tests overstate what is known."
    finding = "the means differ" if p < 1 - confidence else "the means are not distinguishable"
    rough = min(a.effective_samples, b.effective_samples) < FEW
    caveat = " With so few, even this is rough: repeat the runs." if rough else ""
    return f"{why} At {100 * confidence:g} % confidence, {finding}.{caveat}"
