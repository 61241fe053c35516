"""How far the sampler has come, in words."""

_BAR_WIDTH = 20  # characters
_MOST_SECONDS = 90  # a longer wait is given in minutes


def progress_text(seconds: float, share: float | None) -> str:
    """A bar and the time left, from the share of draws that are done; or the time so far, if that is unknown."""
    if not share:
        return f"({seconds:.0f} s)"
    seconds_left = seconds * (1 - share) / share
    filled = int(_BAR_WIDTH * share)
    bar = "#" * filled + "-" * (_BAR_WIDTH - filled)
    time = f"{seconds_left / 60:.0f} min" if seconds_left > _MOST_SECONDS else f"{max(seconds_left, 1):.0f} s"
    return f"[{bar}] {share:.0%}, about {time} left"
