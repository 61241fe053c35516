"""How far the sampler has come, in words."""

_BAR = 20  # characters


def progress_text(seconds: float, share: float | None) -> str:
    """`share` is that of the draws which are done, if the sampler tells it."""
    if not share:
        return f"({seconds:.0f} s)"
    left = seconds * (1 - share) / share
    done = int(_BAR * share)
    time = f"{left / 60:.0f} min" if left > 90 else f"{max(left, 1):.0f} s"
    return f"[{'#' * done}{'-' * (_BAR - done)}] {share:.0%}, about {time} left"
