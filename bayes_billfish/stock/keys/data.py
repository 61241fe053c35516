"""The list of the kinds of data, and the section [data] that holds them."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from pydantic import create_model

from .data_kinds import DataSection, Index
from .sections import Section

KINDS = {
    "age_composition": "data_kinds:AgeComposition",
    "age_length_key": "data_kinds:AgeLengthKey",
    "length_composition": "data_kinds:LengthComposition",
    "length_at_age": "data_kinds:LengthAtAge",
    "length_weight": "data_kinds:LengthWeight",
    "maturity": "data_kinds:Maturity",
    "fecundity": "data_kinds:FecundityData",
    "tag_returns": "data_kinds:TagReturns",
    "total_mortality": "data_kinds:TotalMortality",
    "catch_at_age": "data_kinds:CatchAtAge",
    "catch": "data_kinds:Catch",
}
"""Each section's name, with the module of this folder and the class that have its keys. A stock has one of each at
most. Its prediction is in the module of `observations` that has its name."""

if TYPE_CHECKING:

    class _SingleKinds(Section):
        def __getattr__(self, kind: str) -> Any: ...

else:
    _fields = {kind: (resolve_name(f"{__package__}.{home}") | None, None) for kind, home in KINDS.items()}
    _SingleKinds = create_model("SingleKinds", __base__=Section, **_fields)


class Data(_SingleKinds):
    """The sections under [data]: each of the `KINDS`, and any number of indices."""

    indices: dict[str, Index] = {}

    def sections(self) -> dict[str, DataSection]:
        """The sections that the stock has, by their keys below [data], as "maturity" or "indices.longline"."""
        single = {kind: source for kind, source in self if isinstance(source, DataSection)}
        return single | {f"indices.{name}": index for name, index in self.indices.items()}
