"""Print, as JSON, SciPy's solutions of three stiff systems at the times that the Go test asks for."""

import json
from typing import Callable, Sequence

from scipy.integrate import solve_ivp

Rates = Callable[[float, Sequence[float]], list[float]]


def enzyme(_: float, x: Sequence[float]) -> list[float]:
    binding = 1000 * (x[0] * (1 - x[1]) - 2 * x[1])
    return [-binding, binding - x[1], x[1]]


def robertson(_: float, x: Sequence[float]) -> list[float]:
    first, second = 0.04 * x[0] - 1e4 * x[1] * x[2], 3e7 * x[1] ** 2
    return [-first, first - second, second]


def van_der_pol(_: float, x: Sequence[float]) -> list[float]:
    return [x[1], 100 * (1 - x[0] ** 2) * x[1] - x[0]]


def solve(rates: Rates, start: list[float], times: list[float]) -> list[list[float]]:
    solution = solve_ivp(rates, (0, times[-1]), start, "Radau", times, rtol=1e-10, atol=1e-14)
    return [list(state) for state in solution.y.T]


print(json.dumps({
    "enzyme": solve(enzyme, [10, 0, 0.5], [0, 1, 4, 16]),
    "robertson": solve(robertson, [1, 0, 0], [0, 0.4, 40, 4000]),
    "van der Pol": solve(van_der_pol, [2, 0], [0, 50, 100, 200]),
}))
