"""What each kind of table holds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    """The columns of a kind of table.

    Attributes:
        needs: Roles that it must have; "length|weight" asks for either.
        may_have: Other roles that it reads.
        cell: The role of a wide table's cells.
        across: Roles whose values may be the headers of a wide table. A period is a date, month or quarter.
        keys: Roles that name a row of a tally, and so must not repeat.
        counts_fish: Without a count column, each row is one fish. With one, it is a tally.
        lists_fish: Each row is one fish, or so many alike.
    """

    needs: tuple[str, ...]
    may_have: tuple[str, ...] = ()
    cell: str = ""
    across: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    counts_fish: bool = False
    lists_fish: bool = False

    @property
    def roles(self) -> list[str]:
        return [role for choice in self.needs for role in choice.split("|")] + list(self.may_have)


SCHEDULE_COLUMNS = ("weight", "catch_weight", "maturity", "fecundity", "selectivity", "M", "female_fraction")
_GROUPS = ("year", "sex", "fleet")
SPREADS = ("log_sd", "cv", "se")  # of an index's values, the most exact first
KINDS = {
    "schedule": Kind(("age", "|".join(SCHEDULE_COLUMNS)), ("sex",), keys=("age", "sex")),
    "age_composition": Kind(
        ("age",),
        ("count", *_GROUPS),
        "count",
        ("period", "year", "age", "sex"),
        ("age", *_GROUPS, "period"),
        counts_fish=True,
    ),
    "length_composition": Kind(
        ("length|weight",),
        ("count", *_GROUPS),
        "count",
        ("period", "year", "length", "sex"),
        ("length", "weight", *_GROUPS, "period"),
        counts_fish=True,
    ),
    "length_at_age": Kind(("age", "length"), ("sex", "count"), lists_fish=True),
    "length_weight": Kind(("length", "weight"), ("sex", "count"), lists_fish=True),
    "maturity": Kind(("mature", "age|length"), ("examined", "immature", "sex"), lists_fish=True),
    "fecundity": Kind(("fecundity", "weight|length|age"), ("sex", "count"), lists_fish=True),
    "age_length_key": Kind(
        ("length", "age"),
        ("count", "measured", *_GROUPS),
        "count",
        ("age",),
        ("length", "age", *_GROUPS, "period"),
        counts_fish=True,
    ),
    "tag_returns": Kind(
        ("released", "returned", "year|liberty"),
        ("release", "sex"),
        "returned",
        ("year", "liberty"),
        ("release", "sex", "year", "liberty"),
    ),
    "total_mortality": Kind(("Z", "se"), ("year", "sex")),
    "catch_at_age": Kind(("year", "age", "count"), (), "count", ("period", "year", "age"), ("year", "age", "period")),
    "year_age": Kind(("year", "age", "value"), (), "value", ("year", "age"), ("year", "age")),
    "index": Kind(("year", "value"), ("age", "survey", *SPREADS), "value", ("year", "age"), ("year", "age", "survey")),
    "by_year": Kind(("year", "value"), ("stratum",), keys=("year", "stratum")),
    "catch_at_size": Kind(
        ("year", "length|weight"), ("count", "month", "stratum"), "count", ("period", "year"), (), True
    ),
    "season": Kind(("month", "effort", "spawning"), ("area",), keys=("month", "area")),
}
