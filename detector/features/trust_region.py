"""Thousands of small least-squares problems with non-negative parameters, solved side by side.

The method is the trust-region reflective one of Branch, Coleman and Li, with the constants of
SciPy's `curve_fit`. These problems have flat valleys and several minima, so another method would
end somewhere else. The first axis of every array counts the problems.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
# (parameters, the numbers of their problems) → residuals, and their Jacobians.
Residuals = Callable[[Array, NDArray[np.intp]], tuple[Array, Array]]

_TOLERANCE = 1e-8


@np.errstate(all="ignore")  # Both sides of each `where` are computed, and one may overflow.
def least_squares(residuals: Residuals, start: Array, evaluations: int) -> Array:
    """The parameters that each problem had reached when it converged or ran out of evaluations."""
    found = start.copy()
    active = np.arange(len(start))
    x, (errors, jacobian) = start, residuals(start, active)
    radius = _norm(x / _Model.around(x, errors, jacobian).scale)
    damping = np.zeros(len(x))
    for _ in range(evaluations - 1):
        model = _Model.around(x, errors, jacobian)
        step, damping = _step_within(model, radius, damping)
        step = _step_inside_bounds(model, step, radius)
        tried = np.maximum(x + model.scale * step, np.finfo(float).tiny)
        new_errors, new_jacobian = residuals(tried, active)

        cost = np.vecdot(errors, errors) / 2
        gain = np.nan_to_num(cost - np.vecdot(new_errors, new_errors) / 2, nan=-np.inf)
        expected = -model.at(step)
        agreement = np.where(expected > 0, gain / expected, 0)
        level = model.steepness() < _TOLERANCE
        stalled = (gain < _TOLERANCE * cost) & (agreement > 0.25)
        still = _norm(tried - x) < _TOLERANCE * (_TOLERANCE + _norm(x))
        resized = _resized(radius, _norm(step), agreement)
        radius, damping = resized, damping * radius / resized
        better = (gain > 0) & ~level
        found[active[better]] = tried[better]
        errors[better], jacobian[better] = new_errors[better], new_jacobian[better]

        going = ~(level | stalled | still)
        if not going.any():
            break
        state = (active, found[active], errors, jacobian, radius, damping)
        active, x, errors, jacobian, radius, damping = (each[going] for each in state)
    return found


@dataclass(frozen=True)
class _Model:
    """The cost as a quadratic in scaled steps, which shrink towards a bound that is near."""

    x: Array
    errors: Array
    scale: Array
    gradient: Array
    # The curvature is its square. Forming that would lose the valleys to rounding.
    root: Array

    @classmethod
    def around(cls, x: Array, errors: Array, jacobian: Array) -> "_Model":
        gradient = _times(jacobian.mT, errors)
        scale = np.sqrt(np.where(gradient > 0, x, 1))
        pull = np.sqrt(np.maximum(gradient, 0))[..., None] * np.eye(x.shape[1])
        root = np.concatenate([jacobian * scale[:, None], pull], axis=1)
        return cls(x, errors, scale, scale * gradient, root)

    def of(self, rows: NDArray[np.bool_]) -> "_Model":
        return _Model(*(array[rows] for array in vars(self).values()))

    def steepness(self) -> Array:
        return np.abs(self.gradient * self.scale).max(axis=1)

    def at(self, step: Array) -> Array:
        return np.vecdot(step, self.gradient) + _norm(_times(self.root, step)) ** 2 / 2

    def room(self, origin: Array, direction: Array) -> Array:
        """How many times `direction` takes each parameter from `origin` to its bound."""
        return np.where(direction < 0, -(self.x / self.scale + origin) / direction, np.inf)

    def lowest(self, origin: Array, direction: Array, least: Array, most: Array) -> Array:
        """The best step between `least` and `most` times `direction` beyond `origin`."""
        bend = _times(self.root, direction)
        slope = np.vecdot(self.gradient, direction) + np.vecdot(_times(self.root, origin), bend)
        vertex = -slope / np.vecdot(bend, bend)
        return origin + np.minimum(np.maximum(vertex, least), most)[:, None] * direction


def _step_within(model: _Model, radius: Array, damping: Array) -> tuple[Array, Array]:
    """Gauss-Newton's step if it is short enough; else damped to `radius` by Moré's iteration."""
    left, singular, right = np.linalg.svd(model.root, full_matrices=False)
    count = model.errors.shape[1]
    values, slopes = singular**2, singular * _times(left[:, :count].mT, model.errors)
    full_rank = singular[:, -1] > np.finfo(float).eps * count * singular[:, 0]

    def overshoot(damping: Array) -> tuple[Array, Array]:
        """How far the step passes the radius, and Newton's correction to the damping."""
        damped = values + damping[:, None]
        parts = slopes / damped
        length = _norm(parts)
        return length - radius, (length - radius) * length / np.vecdot(parts, parts / damped)

    excess, low = overshoot(np.zeros_like(radius))
    too_long = searching = (excess > 0) | ~full_rank
    low = np.where(full_rank, low, 0)
    high = _norm(slopes) / radius
    for _ in range(10):
        if not searching.any():
            break
        astray = (damping < low) | (damping > high) | ((damping == 0) & ~full_rank)
        guess = np.where(astray, np.maximum(high / 1000, np.sqrt(low * high)), damping)
        excess, correction = overshoot(guess)
        high, low = np.where(excess < 0, guess, high), np.maximum(low, guess + correction)
        damping = np.where(searching, guess + (excess + radius) * correction / radius, damping)
        searching = searching & (np.abs(excess) >= radius / 100)
    damping = np.where(too_long, damping, 0)
    step = -_times(right.mT, slopes / (values + damping[:, None]))
    return step * np.where(too_long, radius / _norm(step), 1)[:, None], damping


def _step_inside_bounds(model: _Model, step: Array, radius: Array) -> Array:
    """A step that crosses a bound gives way to the best of: cut short, reflected, or downhill."""
    crossing = (model.x + model.scale * step).min(axis=1) < 0
    if not crossing.any():
        return step
    model, wanted, radius = model.of(crossing), step[crossing], radius[crossing]
    short = np.maximum(0.995, 1 - model.steepness())
    here = np.zeros_like(wanted)

    def reach(origin: Array, direction: Array) -> tuple[Array, Array]:
        """How far it can go, and how far while stopping short of a bound."""
        along, square = np.vecdot(origin, direction), np.vecdot(direction, direction)
        to_edge = (
            np.sqrt(along**2 + square * (radius**2 - np.vecdot(origin, origin))) - along
        ) / square
        to_bound = model.room(origin, direction).min(axis=1)
        return np.minimum(to_bound, to_edge), np.where(
            to_bound < to_edge, short * to_bound, to_edge
        )

    room = model.room(here, wanted)
    share = room.min(axis=1, keepdims=True)
    on_bound, mirrored = share * wanted, np.where(room == share, -wanted, wanted)
    limit, most = reach(on_bound, mirrored)
    least = (1 - short) * share[:, 0] / limit
    downhill = model.lowest(here, -model.gradient, here[:, 0], reach(here, -model.gradient)[1])
    choices = [downhill, short[:, None] * on_bound, model.lowest(on_bound, mirrored, least, most)]
    values = np.array([model.at(choice) for choice in choices])
    values[2, ~((limit > 0) & (least <= most))] = np.inf
    step = step.copy()
    step[crossing] = np.choose(values.argmin(axis=0)[:, None], choices)
    return step


def _resized(radius: Array, length: Array, agreement: Array) -> Array:
    grown = np.where((agreement > 0.75) & (length > 0.95 * radius), 2 * radius, radius)
    return np.where(agreement < 0.25, length / 4, grown)


def _norm(a: Array) -> Array:
    return np.sqrt(np.vecdot(a, a))


def _times(matrices: Array, vectors: Array) -> Array:
    return np.vecdot(matrices, vectors[:, None])
