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
# (parameters, the numbers of their problems) → residuals, and their derivatives by each parameter.
Residuals = Callable[[Array, NDArray[np.intp]], tuple[Array, Array]]

_TOLERANCE = 1e-8


@np.errstate(all="ignore")  # Both sides of each `where` are computed, and one may overflow.
def least_squares(residuals: Residuals, start: Array, evaluations: int) -> Array:
    """The parameters that each problem had reached when it converged or ran out of evaluations."""
    found = start.copy()
    active = np.arange(len(start))
    x, (cost, gradient, curvature) = start, _measure(*residuals(start, active))
    radius = _norm(x / np.sqrt(np.where(gradient > 0, x, 1)))
    damping = np.zeros(len(x))
    converged = np.zeros(len(x), dtype=bool)
    for _ in range(evaluations - 1):
        going = ~converged & (_steepness(x, gradient) >= _TOLERANCE)
        if not going.all():
            state = (active, x, cost, gradient, curvature, radius, damping)
            active, x, cost, gradient, curvature, radius, damping = (each[going] for each in state)
        if not len(active):
            break
        model = _Model.around(x, gradient, curvature)
        step, damping = _step_within(model, radius, damping)
        step = _step_inside_bounds(model, step, radius, _steepness(x, gradient))
        tried = np.maximum(x + model.scale * step, np.finfo(float).tiny)
        measured = _measure(*residuals(tried, active))

        gain = np.nan_to_num(cost - measured[0], nan=-np.inf)
        expected = -model.at(step)
        agreement = np.where(expected > 0, gain / expected, 0)
        converged = (gain < _TOLERANCE * cost) & (agreement > 0.25)
        converged |= _norm(tried - x) < _TOLERANCE * (_TOLERANCE + _norm(x))
        resized = _resized(radius, _norm(step), agreement)
        radius, damping = resized, damping * radius / resized
        better = gain > 0
        x = np.where(better[:, None], tried, x)
        for kept, new in zip((cost, gradient, curvature), measured, strict=True):
            kept[better] = new[better]
        found[active] = x
    return found


@dataclass(frozen=True)
class _Model:
    """The cost as a quadratic in scaled steps, which shrink towards a bound that is near."""

    x: Array
    scale: Array
    gradient: Array
    curvature: Array

    @classmethod
    def around(cls, x: Array, gradient: Array, curvature: Array) -> "_Model":
        scale = np.sqrt(np.where(gradient > 0, x, 1))
        pull = np.maximum(gradient, 0)[:, :, None] * np.eye(x.shape[1])
        return cls(x, scale, scale * gradient, curvature * scale[:, None] * scale[..., None] + pull)

    def of(self, rows: NDArray[np.bool_]) -> "_Model":
        return _Model(self.x[rows], self.scale[rows], self.gradient[rows], self.curvature[rows])

    def at(self, step: Array) -> Array:
        return np.vecdot(step, self.gradient + _times(self.curvature, step) / 2)

    def room(self, origin: Array, direction: Array) -> Array:
        """How many times `direction` takes each parameter from `origin` to its bound."""
        return np.where(direction < 0, -(self.x / self.scale + origin) / direction, np.inf)

    def lowest(self, origin: Array, direction: Array, least: Array, most: Array) -> Array:
        """The best step between `least` and `most` times `direction` beyond `origin`."""
        bend = _times(self.curvature, direction)
        vertex = -(np.vecdot(self.gradient, direction) + np.vecdot(origin, bend)) / np.vecdot(
            direction, bend
        )
        return origin + np.minimum(np.maximum(vertex, least), most)[:, None] * direction


def _step_within(model: _Model, radius: Array, damping: Array) -> tuple[Array, Array]:
    """Gauss-Newton's step if it is short enough; else damped to `radius` by Moré's iteration."""
    values, vectors = np.linalg.eigh(model.curvature)
    values = np.maximum(values, 1e-30 * values[:, -1:])
    slopes = _times(vectors.swapaxes(1, 2), model.gradient)

    def overshoot(damping: Array) -> tuple[Array, Array]:
        """How far the step passes the radius, and Newton's correction to the damping."""
        damped = values + damping[:, None]
        parts = slopes / damped
        length = _norm(parts)
        return length - radius, (length - radius) * length / np.vecdot(parts, parts / damped)

    excess, low = overshoot(np.zeros_like(radius))
    too_long = searching = excess > 0
    high = _norm(slopes) / radius
    for _ in range(10):
        if not searching.any():
            break
        astray = (damping < low) | (damping > high)
        guess = np.where(astray, np.maximum(high / 1000, np.sqrt(low * high)), damping)
        excess, correction = overshoot(guess)
        high, low = np.where(excess < 0, guess, high), np.maximum(low, guess + correction)
        damping = np.where(searching, guess + (excess + radius) * correction / radius, damping)
        searching = searching & (np.abs(excess) >= radius / 100)
    damping = np.where(too_long, damping, 0)
    step = -_times(vectors, slopes / (values + damping[:, None]))
    return step * np.where(too_long, radius / _norm(step), 1)[:, None], damping


def _step_inside_bounds(model: _Model, step: Array, radius: Array, steepness: Array) -> Array:
    """A step that crosses a bound gives way to the best of: cut short, reflected, or downhill."""
    crossing = (model.x + model.scale * step < 0).any(axis=1)
    if not crossing.any():
        return step
    model, wanted, radius = model.of(crossing), step[crossing], radius[crossing]
    short = np.maximum(0.995, 1 - steepness[crossing])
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


def _measure(residuals: Array, derivatives: Array) -> tuple[Array, Array, Array]:
    """Half the sum of squares, its gradient, and Gauss-Newton's curvature."""
    curvature = derivatives @ derivatives.swapaxes(1, 2)
    return np.vecdot(residuals, residuals) / 2, _times(derivatives, residuals), curvature


def _steepness(x: Array, gradient: Array) -> Array:
    return np.where(gradient > 0, gradient * x, -gradient).max(axis=1)


def _norm(a: Array) -> Array:
    return np.sqrt(np.vecdot(a, a))


def _times(matrices: Array, vectors: Array) -> Array:
    return np.vecdot(matrices, vectors[:, None])
