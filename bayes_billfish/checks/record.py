"""The record that every check returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """One check of a fit. The message of a failure ends with the next step.

    `caution` marks a pass whose message a reader should still see: what the result rests on.

    Example:
        >>> fit = bb.assess("swordfish")
        >>> check = fit.checks()[0]
        >>> check.name, check.passed
        ('r_hat', True)
    """

    name: str
    passed: bool
    value: float
    message: str
    caution: bool = False


def judge(name: str, passed: object, value: float, finding: str, next_step: str, caution: bool = False) -> Check:
    """The record of a check. Only a failure gets the `next_step`, and only a pass can be a caution."""
    message = finding if passed else f"{finding} {next_step}"
    return Check(name, bool(passed), float(value), message, bool(caution and passed))
