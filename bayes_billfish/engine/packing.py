"""A tape with its inputs and its coordinates, laid out as its kernel reads them."""

from collections.abc import Mapping, Sequence

import numpy as np

from .blocks import DOT, in_blocks
from .tape import HEADER, ROOM_HEADER, SUB, Tape, run_once

_SMALL_WORK = 16_000  # numbers: any allocator has so few at hand


def load(tape: Tape, inputs: Mapping[str, np.ndarray]) -> np.ndarray:
    """The slots that do not change while sampling."""
    parts = [np.zeros(tape.dimension), *(np.ravel(inputs[name]) for name in tape.inputs), tape.constants]
    slots = np.concatenate([*parts, np.zeros(tape.fixed)], dtype=float)
    run_once(tape.code[: tape.fixed].copy(), slots)
    return slots


def _without_idle_slots(tape: Tape, slots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that vary, and the slots that they read. Every slot is copied at each step, and most fixed ones only
    led to others."""
    code = tape.code[tape.fixed :].copy()
    is_kept = np.zeros(slots.size + len(tape.code) - tape.fixed, dtype=bool)
    is_kept[code[:, 1:]] = is_kept[: tape.dimension] = is_kept[slots.size :] = True
    is_kept[list(_one_and_minus_one(tape, slots))] = True
    code[:, 1:] = (np.cumsum(is_kept) - 1)[code[:, 1:]]
    return code, slots[is_kept[: slots.size]]


def _one_and_minus_one(tape: Tape, slots: np.ndarray) -> tuple[int, int]:
    one, minus_one = (tape.dimension + int(np.argmax(slots[tape.dimension :] == x)) for x in (1, -1))
    return one, minus_one


def pack(
    tape: Tape, slots: np.ndarray, centre: np.ndarray, scale: np.ndarray, funnel: Sequence[float] = (), threads: int = 1
) -> np.ndarray:
    """One buffer with all that the kernel needs, since C passes it one pointer.

    The kernel takes z to `centre + scale @ z`; where z is longer than `scale`, the rest is only shifted. If there
    is a `funnel`, z goes through that first. A long tape ends with a room for each of its `threads` to work in, since
    getting that memory from the system at every step can take longer than the step.
    """
    code, slots = _without_idle_slots(tape, slots)
    runs, operands = in_blocks(code, slots.size, *_one_and_minus_one(tape, slots))
    size = slots.size + runs[:, 1].sum()
    with_slopes = runs[(runs[:, 0] > SUB) & (runs[:, 0] < DOT), 1].sum()
    work = int(2 * size + 2 * with_slopes + 3 * len(scale))
    rooms = np.zeros((threads if work > _SMALL_WORK else 0, ROOM_HEADER + work))
    whole = np.concatenate([np.zeros(HEADER, np.uint32), runs.ravel(), operands.ravel()])
    start = (whole.size + 1) // 2
    real = np.concatenate(
        [np.zeros(start), scale.ravel(), scale.T.ravel(), centre, slots[centre.size :], funnel, rooms.ravel()]
    )
    whole[:HEADER] = len(runs), slots.size, len(scale), start, real.size, len(operands), size, with_slopes, *rooms.shape
    real.view(np.uint32)[: whole.size] = whole
    return real
