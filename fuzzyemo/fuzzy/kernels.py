"""The learner's inner loops.

They use no BLAS and no threads, so that their sums do not depend on a thread count. Arrays hold
one row per term, rule or class and one column per window.
"""

import numpy as np
from numba import njit

SHAPE_CODES = {"triangular": 0, "trapezoidal": 1, "gaussian": 2}
_GAUSSIAN_RATE = 4 * np.log(2)

# Sums may be regrouped for SIMD, but NaN keeps its meaning.
_kernel = njit(cache=True, nogil=True, fastmath={"reassoc", "contract"}, error_model="numpy")


@_kernel
def _fade(distance: float, shape: int) -> tuple[float, float]:
    """Return the membership and its slope, `distance` of the way to the next peak."""
    if shape == 2:
        degree = _exp(-_GAUSSIAN_RATE * distance * distance)
        return degree, -2 * _GAUSSIAN_RATE * distance * degree
    degree, slope = (1 - distance, -1.0) if shape == 0 else (1.5 - 2 * distance, -2.0)
    return min(max(degree, 0.0), 1.0), slope * ((degree > 0) & (degree < 1))


@_kernel
def _inverse_gaps(peaks: np.ndarray, term: np.ndarray) -> tuple[float, float]:
    """Return 1 / (neighbour - peak) for both sides of a term; 0 for an open side."""
    _, below, own, above = term
    return (
        1 / (peaks[below] - peaks[own]) if below >= 0 else 0.0,
        1 / (peaks[above] - peaks[own]) if above >= 0 else 0.0,
    )


@_kernel
def memberships(values: np.ndarray, terms: np.ndarray, peaks: np.ndarray, shape: int) -> np.ndarray:
    """Return each term's membership; 0 for NaN.

    A row of `terms` holds a row of `values`, then the places in `peaks` of the neighbour below,
    the term itself and the neighbour above; -1 where there is no neighbour.
    """
    degrees = np.empty((len(terms), values.shape[1]))
    for t in range(len(terms)):
        x, peak, out = values[terms[t, 0]], peaks[terms[t, 2]], degrees[t]
        left, right = _inverse_gaps(peaks, terms[t])
        for i in range(len(x)):
            offset = x[i] - peak
            degree, _ = _fade(offset * (left if offset < 0 else right), shape)
            out[i] = degree if offset == offset else 0.0
    return degrees


@_kernel
def products(degrees: np.ndarray, premises: np.ndarray) -> np.ndarray:
    """Return each rule's firing. A row of `premises` holds rows of `degrees`, padded with -1."""
    firing = np.ones((len(premises), degrees.shape[1]))
    for r in range(len(premises)):
        out = firing[r]
        for t in premises[r]:
            if t >= 0:
                degree = degrees[t]
                for i in range(len(out)):
                    out[i] *= degree[i]
    return firing


@_kernel
def class_votes(
    firing: np.ndarray, labels: np.ndarray, weights: np.ndarray, n_classes: int
) -> np.ndarray:
    """Return the sum of weight times firing for each class."""
    votes = np.zeros((n_classes, firing.shape[1]))
    for r in range(len(labels)):
        out, degree, weight = votes[labels[r]], firing[r], weights[r]
        for i in range(len(out)):
            out[i] += weight * degree[i]
    return votes


@_kernel
def _exp(x: float) -> float:
    """Return exp(x) for x <= 0, within 1e-12. Unlike the C library's, this compiles to SIMD."""
    t = max(x, -60.0) / 256
    value = 1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * (1 / 24 + t * (1 / 120 + t / 720)))))
    for _ in range(8):
        value *= value
    return value


@_kernel
def _log(x: float) -> float:
    """Return log(x) for x from 1 to the number of classes, as a series that compiles to SIMD."""
    root = np.sqrt(np.sqrt(x))
    z = (root - 1) / (root + 1)
    s = z * z
    return (
        8 * z * (1 + s * (1 / 3 + s * (1 / 5 + s * (1 / 7 + s * (1 / 9 + s * (1 / 11 + s / 13))))))
    )


@_kernel
def softmax_loss(
    votes: np.ndarray, target: np.ndarray, sample_weight: np.ndarray
) -> tuple[float, np.ndarray]:
    """Return the summed log loss, each window counting `sample_weight`, and the probabilities."""
    n_classes, n = votes.shape
    proba, top, total = np.empty_like(votes), votes[0].copy(), np.zeros(n)
    for c in range(1, n_classes):
        own = votes[c]
        for i in range(n):
            top[i] = own[i] if own[i] > top[i] else top[i]
    loss = 0.0
    for c in range(n_classes):
        own, wanted, out = votes[c], target[c], proba[c]
        for i in range(n):
            gap = own[i] - top[i]
            out[i] = _exp(gap)
            total[i] += out[i]
            loss -= sample_weight[i] * wanted[i] * gap
    for i in range(n):
        loss += sample_weight[i] * _log(total[i])
        total[i] = 1 / total[i]
    for c in range(n_classes):
        out = proba[c]
        for i in range(n):
            out[i] *= total[i]
    return loss, proba


@_kernel
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@_kernel
def derivatives(
    firing: np.ndarray,
    labels: np.ndarray,
    proba: np.ndarray,
    target: np.ndarray,
    sample_weight: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the gradient and Hessian of the log loss in the rule weights."""
    n_rules, n = firing.shape
    gradient, hessian = np.empty(n_rules), np.empty((n_rules, n_rules))
    expected, weighted = np.empty((n_rules, n)), np.empty(n)
    for r in range(n_rules):
        degree, p, wanted, out = firing[r], proba[labels[r]], target[labels[r]], expected[r]
        slope = 0.0
        for i in range(n):
            out[i] = degree[i] * p[i]
            weighted[i] = sample_weight[i] * out[i]
            slope += sample_weight[i] * degree[i] * (p[i] - wanted[i])
        gradient[r] = slope
        for s in range(r + 1):
            same = _dot(weighted, firing[s]) if labels[r] == labels[s] else 0.0
            hessian[r, s] = hessian[s, r] = same - _dot(weighted, expected[s])
    return gradient, hessian


@_kernel
def _newton_point(
    weights: np.ndarray, gradient: np.ndarray, hessian: np.ndarray, ridge: float
) -> tuple[np.ndarray, float]:
    """Return the non-negative minimum of the quadratic model, and the gain that it promises."""
    point = weights.copy()
    slope = np.empty(len(point))
    for r in range(len(point)):
        slope[r] = gradient[r] + ridge * weights[r]
        hessian[r, r] += ridge
    gain = 0.0
    for _ in range(200):
        before = gain
        for r in range(len(point)):
            step = max(-point[r], -slope[r] / hessian[r, r])
            gain -= step * (slope[r] + 0.5 * step * hessian[r, r])
            point[r] += step
            for s in range(len(point)):
                slope[s] += step * hessian[r, s]
        if gain - before < 1e-5 * gain + 1e-9:
            break
    return point, gain


@_kernel
def fit_weights(
    firing: np.ndarray,
    labels: np.ndarray,
    start: np.ndarray,
    target: np.ndarray,
    sample_weight: np.ndarray,
    ridge: float,
) -> tuple[np.ndarray, float, np.ndarray]:
    """Return the non-negative weights of least ridge log loss, that loss and the probabilities."""
    weights = start.copy()
    loss, proba = softmax_loss(
        class_votes(firing, labels, weights, len(target)), target, sample_weight
    )
    loss += 0.5 * ridge * _dot(weights, weights)
    for _ in range(25):
        gradient, hessian = derivatives(firing, labels, proba, target, sample_weight)
        point, gain = _newton_point(weights, gradient, hessian, ridge)
        if gain < 0.02:
            break
        for _ in range(12):
            votes = class_votes(firing, labels, point, len(target))
            new_loss, new_proba = softmax_loss(votes, target, sample_weight)
            new_loss += 0.5 * ridge * _dot(point, point)
            if new_loss < loss:
                weights, loss, proba = point, new_loss, new_proba
                break
            for r in range(len(point)):
                point[r] = 0.5 * (point[r] + weights[r])
        else:
            break
    return weights, loss, proba


@_kernel
def loss_and_slopes(
    values: np.ndarray,
    terms: np.ndarray,
    peaks: np.ndarray,
    shape: int,
    premises: np.ndarray,
    labels: np.ndarray,
    weights: np.ndarray,
    target: np.ndarray,
    sample_weight: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray]:
    """Return the log loss and its gradients in the rule weights and in the peaks."""
    n = values.shape[1]
    degrees = memberships(values, terms, peaks, shape)
    firing = products(degrees, premises)
    loss, proba = softmax_loss(
        class_votes(firing, labels, weights, len(target)), target, sample_weight
    )
    by_weight, by_peak = np.empty(len(weights)), np.zeros(len(peaks))
    pull, error = np.zeros((len(terms), n)), np.empty(n)
    for r in range(len(weights)):
        p, wanted, fired, weight = proba[labels[r]], target[labels[r]], firing[r], weights[r]
        total = 0.0
        for i in range(n):
            error[i] = sample_weight[i] * (p[i] - wanted[i]) * fired[i]
            total += error[i]
        by_weight[r] = total
        for t in premises[r]:
            if t >= 0:
                out = pull[t]
                for i in range(n):
                    out[i] += weight * error[i]
    for t in range(len(terms)):
        _add_peak_slopes(values[terms[t, 0]], terms[t], peaks, shape, pull[t], by_peak)
    return loss, by_weight, by_peak


@_kernel
def _add_peak_slopes(
    x: np.ndarray,
    term: np.ndarray,
    peaks: np.ndarray,
    shape: int,
    pull: np.ndarray,
    by_peak: np.ndarray,
) -> None:
    """Add a term's part of the gradient, given `pull`: that in its log membership."""
    left, right = _inverse_gaps(peaks, term)
    peak = peaks[term[2]]
    n = len(x)
    changes, offsets = np.empty(n), np.empty(n)
    for i in range(n):
        offset = x[i] - peak
        offsets[i] = offset if offset == offset else 0.0
    for i in range(n):
        inverse = left if offsets[i] < 0 else right
        degree, slope = _fade(offsets[i] * inverse, shape)
        changes[i] = pull[i] * slope * inverse / max(degree, 1e-100)
    below = own = above = 0.0
    for i in range(n):
        own -= changes[i]
        below -= changes[i] * left * min(offsets[i], 0.0)
        above -= changes[i] * right * max(offsets[i], 0.0)
    own -= below + above
    by_peak[term[2]] += own
    if term[1] >= 0:
        by_peak[term[1]] += below
    if term[3] >= 0:
        by_peak[term[3]] += above


@_kernel
def rule_gains(
    firing: np.ndarray,
    labels: np.ndarray,
    proba: np.ndarray,
    target: np.ndarray,
    sample_weight: np.ndarray,
    ridge: float,
) -> np.ndarray:
    """Return the fall in loss that a Newton step promises for each rule, beside a default rule.

    It is negative where the rule would need a negative weight.
    """
    residuals = sample_weight * (target - proba)
    curvatures = sample_weight * proba * (1 - proba) + 1e-9
    all_residual, all_curvature = residuals.sum(axis=1), curvatures.sum(axis=1)
    gains = np.empty(len(firing))
    for r in range(len(firing)):
        degree, residual, curvature = firing[r], residuals[labels[r]], curvatures[labels[r]]
        slope = first = second = 0.0
        for i in range(len(degree)):
            slope += degree[i] * residual[i]
            first += degree[i] * curvature[i]
            second += degree[i] * degree[i] * curvature[i]
        mean = first / all_curvature[labels[r]]
        slope -= mean * all_residual[labels[r]]
        gains[r] = slope * abs(slope) / (2 * (max(second - mean * first, 0) + ridge))
    return gains


@_kernel
def disagreement(
    firing: np.ndarray,
    labels: np.ndarray,
    proba: np.ndarray,
    target: np.ndarray,
    sample_weight: np.ndarray,
    groups: np.ndarray,
    ridge: float,
) -> np.ndarray:
    """Return how much people disagree about each rule's weight; about 1 if windows are independent.

    It is the variance of the loss's slope between people over the loss's curvature: Takeuchi's
    estimate of how much worse the rule does on new people than on these.
    """
    n_rules, n = firing.shape
    ratios, pulls = np.empty(n_rules), np.empty(n)
    for r in range(n_rules):
        degree, p, wanted = firing[r], proba[labels[r]], target[labels[r]]
        total = first = second = 0.0
        for i in range(n):
            curvature = sample_weight[i] * p[i] * (1 - p[i])
            total += curvature
            first += curvature * degree[i]
            second += curvature * degree[i] * degree[i]
        mean = first / (total + 1e-12)
        for i in range(n):
            pulls[i] = sample_weight[i] * (degree[i] - mean) * (wanted[i] - p[i])
        by_person = np.zeros(groups.max() + 1)
        for i in range(n):
            by_person[groups[i]] += pulls[i]
        spread = _dot(by_person, by_person) - by_person.sum() ** 2 / len(by_person)
        ratios[r] = spread / (second - mean * first + ridge)
    return ratios


@_kernel
def fit_linear_weights(
    firing: np.ndarray,
    labels: np.ndarray,
    start: np.ndarray,
    target: np.ndarray,
    sample_weight: np.ndarray,
    ridge: float,
) -> tuple[np.ndarray, float, np.ndarray]:
    """Do what `fit_weights` does, for `SquaredLoss`. One Newton step reaches its least."""
    even = np.empty_like(target)
    even[:] = 0.5
    gradient, hessian = derivatives(firing, labels, even, target, sample_weight)
    for r in range(len(start)):
        gradient[r] += _dot(hessian[r], start)
    weights, _ = _newton_point(start, gradient, hessian, ridge)
    fitted = class_votes(firing, labels, weights, 2)
    down, up, wanted, loss = fitted[0], fitted[1], target[1], 0.0
    for i in range(len(up)):
        up[i] = 0.5 + (up[i] - down[i]) / 4
        down[i] = 1 - up[i]
        loss += 2 * sample_weight[i] * (up[i] - wanted[i]) ** 2
    return weights, loss + 0.5 * ridge * _dot(weights, weights), fitted


@_kernel
def average_loss_and_slopes(
    values: np.ndarray,
    terms: np.ndarray,
    peaks: np.ndarray,
    shape: int,
    premises: np.ndarray,
    labels: np.ndarray,
    numbers: np.ndarray,
    target: np.ndarray,
    sample_weight: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray]:
    """Do what `loss_and_slopes` does, for the `SquaredLoss` of the rules' weighted average.

    `numbers` holds the rules' values, as standard scores, and then the logs of their weights.
    """
    n_rules, n = len(labels), values.shape[1]
    votes = products(memberships(values, terms, peaks, shape), premises)
    total, mean = np.zeros(n), np.zeros(n)
    for r in range(n_rules):
        vote, value, weight = votes[r], numbers[r], np.exp(numbers[n_rules + r])
        for i in range(n):
            vote[i] *= weight
            total[i] += vote[i]
            mean[i] += vote[i] * value
    loss, error, wanted = 0.0, np.empty(n), target[1]
    for i in range(n):
        mean[i] /= total[i]
        miss = mean[i] - (2 * wanted[i] - 1)
        loss += 0.5 * sample_weight[i] * miss * miss
        error[i] = sample_weight[i] * miss / total[i]
    by_number, by_peak = np.empty(2 * n_rules), np.zeros(len(peaks))
    pull = np.zeros((len(terms), n))
    for r in range(n_rules):
        vote, value = votes[r], numbers[r]
        by_number[r] = _dot(error, vote)
        for i in range(n):
            vote[i] *= error[i] * (value - mean[i])
        by_number[n_rules + r] = vote.sum()
        for t in premises[r]:
            if t >= 0:
                out = pull[t]
                for i in range(n):
                    out[i] += vote[i]
    for t in range(len(terms)):
        _add_peak_slopes(values[terms[t, 0]], terms[t], peaks, shape, pull[t], by_peak)
    return loss, by_number, by_peak
