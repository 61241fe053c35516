"""What a user should know about how a stock was read."""

from typing import NamedTuple


class Note(NamedTuple):
    """Something that was scaled or assumed; or, if it `is_warning`, that is likely to be a mistake."""

    text: str
    is_warning: bool = False

    def __str__(self) -> str:
        return f"Warning: {self.text}" if self.is_warning else self.text
