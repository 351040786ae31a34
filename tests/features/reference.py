"""Slow, plain versions of the entropy kernels, for one finite signal."""

from collections import Counter
from math import log, nan, pi

import numpy as np


def templates(x, length, delay, count):
    return np.array([x[i : i + length * delay : delay] for i in range(count)])


def matches(rows, radius):
    return np.abs(rows[:, None] - rows).max(axis=2) <= radius


def sample_entropy(x, order=2, delay=1, tolerance=0.2):
    count = len(x) - order * delay
    if count < 2 or np.ptp(x) == 0:
        return nan
    short, long = (
        matches(templates(x, length, delay, count), tolerance * x.std()).sum() - count
        for length in (order, order + 1)
    )
    return log(short / long) if long else nan


def approximate_entropy(x, order=2, tolerance=0.2):
    if len(x) < order + 2 or np.ptp(x) == 0:
        return nan
    short, long = (
        np.log(matches(templates(x, m, 1, len(x) - m + 1), tolerance * x.std()).mean(axis=1)).mean()
        for m in (order, order + 1)
    )
    return short - long


def permutation_entropy(x, order=3, delay=1):
    count = len(x) - (order - 1) * delay
    if count < 1:
        return nan
    patterns = Counter(map(tuple, templates(x, order, delay, count).argsort(kind="stable")))
    return -sum(k / count * log(k / count, 2) for k in patterns.values())


def phase_entropy(x, sectors=5):
    sums = Counter()
    for across, up in zip(np.diff(x)[:-1], np.diff(x)[1:], strict=True):
        angle = np.arctan2(up, across) % (2 * pi)
        place = angle * sectors / (2 * pi)
        if up != 0 and (up > 0 or across != 0) and abs(place - round(place)) > 1e-13:
            sums[int(place)] += angle
    shares = [value / sums.total() for value in sums.values()]
    return -sum(p * log(p, sectors) for p in shares) if shares else nan


def symbolic_entropy(x, order=2, delay=1, symbols=3):
    count = len(x) - (order - 1) * delay
    if count <= order * delay:
        return nan
    cuts = np.quantile(x, np.arange(1, symbols) / symbols, method="inverted_cdf")
    text = np.digitize(x, cuts)
    words = list(map(tuple, templates(text, order, delay, count)))
    followed = words[: count - order * delay]
    steps = Counter(zip(followed, text[order * delay :], strict=False))
    p = {word: k / count for word, k in Counter(words).items()}
    total = -sum(share * log(share) for share in p.values())
    total -= sum(p[w] * log(p[w] * k / followed.count(w)) for (w, _), k in steps.items())
    return total / log(symbols ** (order + 1))
