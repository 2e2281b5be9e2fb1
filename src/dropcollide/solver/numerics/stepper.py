"""Backward differentiation of variable step and order (1 to 5), without a Jacobian.

SciPy's BDF would factorise a dense Jacobian, whose cost grows as the cube of the unknowns.
Here each step solves its implicit equation by a preconditioned fixed point, with Anderson's
acceleration (GMRES, for a nonlinear equation): three or four evaluations of the rate.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dropcollide.errors import SolverError
from dropcollide.solver.numerics.arrays import Array, kernel

MAX_ORDER = 5
MAX_GROWTH = {1: 4.0, 2: 2.5, 3: 1.8, 4: 1.5, 5: 1.3}  # faster growth makes BDF unstable
MAX_ITERATIONS = 25
MAX_ATTEMPTS = 20_000
ITERATION_ERROR = 0.2  # as a fraction of the error allowed in a step
KEPT_STEPS, KEPT_SHIFTS = 6, (0.7, 1.4)  # for how long a preconditioner serves, and for what change

Preconditioner = Callable[[Array], None]  # It applies roughly (shift − Jacobian)⁻¹, in place.


class Evaluation(NamedTuple):
    """The rate at one state, and the means to make a preconditioner there, for any shift."""

    rate: Array
    preconditioner: Callable[[float], Preconditioner]


System = Callable[[Array], Evaluation | None]  # It gives None for a state outside its domain.


@kernel
def _formula(times: Array, time: float, order: int) -> tuple[Array, float, Array]:
    """The formulas for a step to `time`, from the past `times`, latest first.

    Returns weights of the past states for the predictors of degree order − 1, order and
    order + 1 and for the past's part of y′; the factor of the new state in y′; and for each
    predictor the ratio of the step's error to its miss (0 where the past is too short).
    """
    weights, error_ratio, shift = np.zeros((4, times.size)), np.zeros(3), 0.0
    for row in range(3):
        degree = order - 1 + row
        if degree >= times.size:
            continue
        leading = 0.0
        for i in range(degree + 1):
            weights[row, i] = 1.0
            for j in range(degree + 1):
                if j != i:
                    weights[row, i] *= (time - times[j]) / (times[i] - times[j])
            if i < degree:
                leading += 1 / (time - times[i])
        if degree > 0:
            error_ratio[row] = 1 / (leading * (time - times[degree]))
    for i in range(order):
        weights[3, i] = weights[0, i] / (times[i] - time)
        shift += 1 / (time - times[i])
    return weights, shift, error_ratio


@kernel
def _residual(rate: Array, shift: float, state: Array, past: Array) -> None:
    for i in range(rate.size):
        rate[i] -= shift * state[i] + past[i]


@kernel
def _project_out(f: Array, g: Array, basis: Array, images: Array, count: int) -> float:
    """Remove from f its part along the first rows of `basis`, move g alike, and return |f|."""
    for k in range(count):
        overlap = 0.0
        for i in range(f.size):
            overlap += basis[k, i] * f[i]
        for i in range(f.size):
            f[i] -= overlap * basis[k, i]
            g[i] -= overlap * images[k, i]
    square = 0.0
    for i in range(f.size):
        square += f[i] * f[i]
    return math.sqrt(square)


@kernel
def _anderson(state: Array, step: Array, weight: Array, memory: Array, n: int) -> float:
    """Move `state` by the mix of all steps so far that leaves the least residual; return that."""
    basis, images = memory[0], memory[1]
    for i in range(state.size):
        state[i] += step[i]
        step[i] *= weight[i]
        basis[n, i], images[n, i] = step[i], state[i]
    if n > 0:
        f, g = basis[n - 1], images[n - 1]
        for i in range(state.size):
            f[i], g[i] = step[i] - f[i], state[i] - g[i]
        scale = 1 / (_project_out(f, g, basis, images, n - 1) + 1e-300)
        for i in range(state.size):
            f[i], g[i] = scale * f[i], scale * g[i]
    return _project_out(step, state, basis, images, n)


@kernel
def _errors(state: Array, predictions: Array, weight: Array, ratio: Array) -> tuple[float, ...]:
    error = np.zeros(3)
    for row in range(3):
        square = 0.0
        for i in range(state.size):
            square += ((state[i] - predictions[row, i]) * weight[i]) ** 2
        error[row] = ratio[row] * math.sqrt(square) + 1e-12 if ratio[row] else math.inf
    return error[0], error[1], error[2]


@kernel
def _remember(time: float, state: Array, times: Array, states: Array) -> tuple[Array, Array]:
    count = min(times.size + 1, MAX_ORDER + 2)
    new_times, new_states = np.empty(count), np.empty((count, state.size))
    for row in range(count):
        new_times[row], source = (times[row - 1], states[row - 1]) if row else (time, state)
        for i in range(state.size):
            new_states[row, i] = source[i]
    return new_times, new_states


class _Corrector:
    """Solves rate(y) = shift·y + past, and keeps a preconditioner while it still fits."""

    def __init__(self, system: System, size: int) -> None:
        self.system, self.memory = system, np.empty((2, MAX_ITERATIONS, size))
        self.shift, self.age = math.inf, 0

    def solve(self, state: Array, shift: float, past: Array, weight: Array) -> bool:
        self.age += 1
        fits = self.age <= KEPT_STEPS and KEPT_SHIFTS[0] < shift / self.shift < KEPT_SHIFTS[1]
        for n in range(MAX_ITERATIONS):
            evaluation = self.system(state)
            if evaluation is None or not math.isfinite(evaluation.rate[-1]):
                break
            if n == 0 and not fits:
                self.precondition = evaluation.preconditioner(shift)
                self.shift, self.age = shift, 0
            step = evaluation.rate
            _residual(step, shift, state, past)
            self.precondition(step)
            # A slow mode can hide behind a small residual: the more passes, the more it takes.
            if _anderson(state, step, weight, self.memory, n) * n < ITERATION_ERROR and n > 0:
                return True
        return False


def integrate(
    system: System,
    state: Array,
    weigh: Callable[[Array, Array], Array],
    step: float,
    start: float = 0.0,
    end: float = math.inf,
) -> Iterator[tuple[float, Array, Array]]:
    """Yield the time, the state and its rate, at the start and after every step.

    A step is accepted if its error, multiplied by `weigh(state, rate)`, has a norm near 1 or less.
    """
    if (evaluation := system(state)) is None:
        raise SolverError("the first state is outside the equations' domain")
    rate, corrector = evaluation.rate, _Corrector(system, state.size)
    yield start, state, rate
    weight = weigh(state, rate)
    # A made-up past along the tangent starts the first-order formula.
    times, states = np.array([start, start - step]), np.array([state, state - step * rate])
    order, held = 1, 0
    for _ in range(MAX_ATTEMPTS):
        now = float(times[0])
        time = end if step >= end - now else now + min(step, (end - now) / 2)
        step = time - now
        if step <= 1e-12 * abs(time):
            break
        weights, shift, error_ratio = _formula(times, time, order)
        predictions = weights.dot(states)
        state, past = predictions[1].copy(), predictions[3]
        if not corrector.solve(state, shift, past, weight):
            step /= 3
            continue
        lower, error, higher = _errors(state, predictions, weight, error_ratio)
        growth = {order: error ** (-1 / (order + 1))}
        if error > 1.5:
            step *= max(0.2, 0.8 * growth[order])
            continue
        rate = shift * state + past
        yield time, state, rate
        if time == end:
            return
        weight = weigh(state, rate)
        times, states = _remember(time, state, times, states)
        held += 1
        if held > 1:
            growth[order - 1] = (1.5 * lower) ** (-1 / order)
            growth[order + 1] = (1.5 * higher) ** (-1 / (order + 2)) if order < MAX_ORDER else 0
        best = max(growth, key=growth.__getitem__)
        order, held = best, held if best == order else 0
        step *= min(0.8 * growth[order], MAX_GROWTH[order])
    raise SolverError(f"the time steps stalled at t = {times[0]:.6g}")
