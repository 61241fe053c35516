"""The compiled solver of Baranov's equation for F."""

import math
from typing import Any

from .._compile import kernel

_MOST_STEPS = 50
_LAST_STEP = 1e-4  # the error left after a step this short is about its cube


@kernel
def solve(start: int, stop: int, ratio: Any, M: Any, out: Any) -> None:
    """Solve F (exp(Z) - 1) / Z = catch / survivors, by Halley's method from Pope's approximation.

    g0 is (exp(Z) - 1) / Z, and g1 and g2 are its first two derivatives.
    """
    current_M = -1.0
    half_year_survival = 0.0
    exp_M = 0.0
    for i in range(start, stop):
        for j in range(ratio.shape[1]):
            target = ratio[i, j]
            if M[i, j] != current_M:
                current_M = M[i, j]
                half_year_survival = math.exp(-current_M / 2)
                exp_M = math.exp(current_M)
            F = math.log1p(target * half_year_survival)
            exp_Z = (1 + target * half_year_survival) * exp_M
            steps = _MOST_STEPS if target > 0 else 0
            for _ in range(steps):
                inverse_Z = 1 / (F + current_M)
                g0 = (exp_Z - 1) * inverse_Z
                g1 = (exp_Z - g0) * inverse_Z
                g2 = (exp_Z - 2 * g1) * inverse_Z
                error = F * g0 - target
                slope = g0 + F * g1
                curve = 2 * g1 + F * g2
                step = error * slope / (slope * slope - error * curve / 2)
                F -= step
                if not abs(step) > _LAST_STEP:
                    break
                exp_Z = math.exp(F + current_M)
            out[i, j] = F
