"""How a kind of table is described to the reader. A role is the meaning of a column, whatever its header."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Kind:
    """The columns of a kind of table.

    Attributes:
        name: Saved results file their tables under it, so it must never change.
        needs: Roles that it must have; "length|weight" asks for either.
        may_have: Other roles that it reads.
        cell: The role of a wide table's cells.
        across: Roles whose values may be the headers of a wide table. A period is a date, month or quarter.
        series: If each column of numbers may be a series of its own, the role of their headers.
        keys: Roles that name a row of a tally, and so must not repeat.
        counts_fish: Without a count column, each row is one fish. With one, it is a tally.
        lists_fish: Each row is one fish, or so many alike.
    """

    name: str
    needs: tuple[str, ...]
    may_have: tuple[str, ...] = ()
    cell: str = ""
    across: tuple[str, ...] = ()
    series: str = ""
    keys: tuple[str, ...] = ()
    counts_fish: bool = False
    lists_fish: bool = False

    @property
    def roles(self) -> list[str]:
        """Every role that it reads: those that it needs, and then those that it may have."""
        return [role for choice in self.needs for role in choice.split("|")] + list(self.may_have)


SPREADS = ("log_sd", "cv", "se")  # of an index's values, the most exact first
