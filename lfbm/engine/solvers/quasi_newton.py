"""Limited-memory BFGS on a float32 vector, a step at a time.

SciPy's cannot pause, take a preconditioner, or stay in float32, and all three matter here.
"""

from collections import deque
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from scipy.linalg.blas import saxpy

Detail = TypeVar("Detail")

_MEMORY = 5  # steps kept; each is two vectors as long as the parameters
_SUFFICIENT_RISE = 1e-4  # Armijo's constant, at the textbook's value
_MOST_TRIALS = 12  # each at least halves the step


class Iterate(NamedTuple, Generic[Detail]):
    x: np.ndarray
    value: float
    gradient: np.ndarray
    detail: Detail


class LBFGS:
    """Maximises. It keeps the recent steps s, the falls y of the gradient, and each sᵀy."""

    def __init__(self) -> None:
        self.history: deque[tuple[np.ndarray, np.ndarray, float]] = deque(maxlen=_MEMORY)

    def step(
        self,
        point: Iterate[Detail],
        evaluate: Callable[[np.ndarray], Iterate[Detail]],
        inverse_curvature: np.ndarray,
    ) -> Iterate[Detail] | None:
        """A strictly higher point, or None if none can be found."""
        direction = self._direction(point.gradient, inverse_curvature)
        slope, length = float(direction @ point.gradient), 1.0
        for _ in range(_MOST_TRIALS if slope > 0 else 0):
            step = direction * np.float32(length) if length < 1 else direction
            trial = evaluate(point.x + step)
            rise = trial.value - point.value
            if rise > _SUFFICIENT_RISE * length * slope:
                change = point.gradient - trial.gradient
                if (curvature := float(step @ change)) > 1e-10:
                    self.history.append((step, change, curvature))
                return trial
            if length * slope < 1e-7 * abs(point.value):  # below what float32 can tell
                break
            peak = length * slope / (2 * (length * slope - rise))  # of the parabola through both
            length *= min(max(peak, 0.1), 0.5) if np.isfinite(peak) else 0.1
        if not self.history:
            return None
        self.history.clear()
        return self.step(point, evaluate, inverse_curvature)

    def _direction(self, gradient: np.ndarray, inverse_curvature: np.ndarray) -> np.ndarray:
        direction, shares = gradient.copy(), []
        for step, change, curvature in reversed(self.history):
            shares.append(float(step @ direction) / curvature)
            direction = saxpy(change, direction, a=-shares[-1])
        direction *= inverse_curvature
        if self.history:
            _, change, curvature = self.history[-1]
            direction *= np.float32(
                curvature / max(float(change @ (change * inverse_curvature)), 1e-30)
            )
        else:
            direction *= np.float32(0.5)  # the bias, blocks and degrees all correct the same error
        for (step, change, curvature), share in zip(self.history, reversed(shares), strict=True):
            direction = saxpy(step, direction, a=share - float(change @ direction) / curvature)
        return direction
