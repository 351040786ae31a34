"""Recursive filters on several channels at once.

The arithmetic is that of scipy's `sosfilt`. One channel's samples must wait for each other, so
running channels side by side is several times faster.
"""

from functools import lru_cache

import numpy as np

from fuzzyemo.core.jit import kernel

#: Channels that run side by side. Fewer take as long.
LANES = 8


def forwards(x: np.ndarray, sections: np.ndarray) -> np.ndarray:
    """Filter each row, from rest."""
    return _filtered(x, sections, np.zeros((len(sections), 2)), 0, both_ways=False)


def both_ways(x: np.ndarray, sections: np.ndarray, padding: int) -> np.ndarray:
    """Return what `sosfiltfilt` does with even padding."""
    return _filtered(x, sections, _steady_state(sections.tobytes()), padding, both_ways=True)


@lru_cache(maxsize=64)
def _steady_state(sections: bytes) -> np.ndarray:
    from scipy.signal import sosfilt_zi

    return sosfilt_zi(np.frombuffer(sections).reshape(-1, 6))


def _filtered(
    x: np.ndarray, sections: np.ndarray, steady: np.ndarray, padding: int, *, both_ways: bool
) -> np.ndarray:
    rows = np.array(x, dtype=float, order="C").reshape(-1, x.shape[-1])
    _run(rows, np.array(sections), np.array(steady), padding, both_ways)
    return rows.reshape(x.shape)


@kernel
def _run(rows: np.ndarray, sos: np.ndarray, steady: np.ndarray, pad: int, back: bool) -> None:
    n = rows.shape[1]
    lanes = np.zeros((n + 2 * pad, LANES))
    for top in range(0, len(rows), LANES):
        count = min(LANES, len(rows) - top)
        for t in range(n):
            for lane in range(LANES):
                lanes[pad + t, lane] = rows[top + min(lane, count - 1), t]
        for t in range(1, pad + 1):
            for lane in range(LANES):
                lanes[pad - t, lane] = lanes[pad + t, lane]
                lanes[pad + n - 1 + t, lane] = lanes[pad + n - 1 - t, lane]
        _sweep(lanes, sos, steady, 0, len(lanes), 1)
        if back:
            _sweep(lanes, sos, steady, len(lanes) - 1, -1, -1)
        for t in range(n):
            for lane in range(count):
                rows[top + lane, t] = lanes[pad + t, lane]


@kernel
def _sweep(
    lanes: np.ndarray, sos: np.ndarray, steady: np.ndarray, start: int, stop: int, step: int
) -> None:
    width = lanes.shape[1]
    near, far = np.outer(steady[:, 0], lanes[start]), np.outer(steady[:, 1], lanes[start])
    for t in range(start, stop, step):
        for s in range(len(sos)):
            b0, b1, b2, a1, a2 = sos[s, 0], sos[s, 1], sos[s, 2], sos[s, 4], sos[s, 5]
            for lane in range(width):
                x = lanes[t, lane]
                y = b0 * x + near[s, lane]
                near[s, lane] = b1 * x - a1 * y + far[s, lane]
                far[s, lane] = b2 * x - a2 * y
                lanes[t, lane] = y
