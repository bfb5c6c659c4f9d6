"""Slow, plain answers that share no code with the library."""

import itertools

import numba
import numpy as np


def transition_matrix(a, total, b, c):
    """All states and the chain's matrix, straight from BGV17 eq. 2 with weights clipped at zero."""
    zones = range(len(a))
    states = [s for s in itertools.product(range(total + 1), repeat=len(a)) if sum(s) == total]
    index = {state: i for i, state in enumerate(states)}
    matrix = np.zeros((len(states), len(states)))
    for state, leaves in itertools.product(states, zones):
        if state[leaves]:
            others = np.array(state)
            others[leaves] -= 1
            pulls = np.maximum(np.asarray(a) + b * others + c * others * others, 0)
            for enters in zones:
                after = tuple(others + np.eye(len(a), dtype=int)[enters])
                matrix[index[state], index[after]] += (
                    state[leaves] / total * pulls[enters] / pulls.sum()
                )
    return np.array(states), matrix


def stationary_vector(a, total, b, c):
    states, matrix = transition_matrix(a, total, b, c)
    equations = np.vstack([matrix.T - np.eye(len(states)), np.ones(len(states))])
    return states, np.linalg.lstsq(equations, np.eye(len(equations))[-1], rcond=None)[0]


def log_weights(a, total, b, c):
    k = np.arange(total, dtype=float)
    with np.errstate(divide="ignore"):
        steps = np.log(np.maximum(a + b * k + c * k * k, 0) / (k + 1))
    return np.concatenate([[0], np.cumsum(steps.astype(np.longdouble))]).astype(float)


@numba.njit(fastmath={"reassoc", "nsz"})
def log_convolve(x, y):
    out, backwards = np.full(x.size, -np.inf), y[::-1].copy()
    for n in range(x.size):
        other, top, total = backwards[x.size - 1 - n :], -np.inf, 0.0
        for i in range(n + 1):
            top = max(top, x[i] + other[i])
        if top > -np.inf:
            for i in range(n + 1):
                if x[i] + other[i] > top - 45:
                    total += np.exp(x[i] + other[i] - top)
            out[n] = top + np.log(total)
    return out


def direct_law(values, repeats, total, b, c):
    """log Z and the marginal law of each distinct zone, by direct convolution in logs."""
    weights = [log_weights(value, total, b, c) for value in values]
    all_but_one = [_power(w, times - 1) for w, times in zip(weights, repeats, strict=True)]
    groups = [_product(*pair) for pair in zip(weights, all_but_one, strict=True)]
    before = [None, *itertools.accumulate(groups[:-1], _product)]
    after = [*list(itertools.accumulate(groups[:0:-1], _product))[::-1], None]
    joint = []
    for own, *others in zip(weights, before, after, all_but_one, strict=True):
        rest = _product(_product(others[0], others[1]), others[2])
        joint.append(own + (rest[::-1] if rest is not None else np.r_[np.full(total, -np.inf), 0]))
    log_z = np.logaddexp.reduce(joint[0])
    return log_z, np.exp(np.array(joint) - log_z)


def _product(x, y):
    return y if x is None else x if y is None else log_convolve(x, y)


def _power(x, times):
    if times < 2:
        return x if times else None
    half = _power(x, times // 2)
    return _product(log_convolve(half, half), x if times % 2 else None)
