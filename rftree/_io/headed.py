"""A table's pairs, with the rows that may be its header or remarks."""

import re
from collections.abc import Iterable, Mapping
from types import MappingProxyType

Spellings = Mapping[tuple[str, str], list[str]]

_HEADING = r"""(?ix)
    ((?: host|parasite|symbiont|associate|guest|partner|old|new|from|to|original|name|label
       | id|tip|leaf|taxon|taxa|species|gene|sample|accession | (?:tree|var|v|column)\ ?[12]?
    )s?[\W_]*)+"""


def is_heading(cell: str) -> bool:
    """Whether a cell reads like a column's heading, as "Host species" and "old_name" do."""
    return re.fullmatch(_HEADING, cell.strip()) is not None


class HeadedPairs(list[tuple[str, str]]):
    """Pairs, and the rows about which only the trees' leaves can decide.

    `header` is a first row that reads like one, and is not in the list. `remarks` are the pairs
    from rows that start with '#' but have the table's shape, whether or not they are in the list.
    `spellings` has each pair whose second name lost a " # ..." that was taken as a remark, and that
    name as each of its rows wrote it, in case a leaf has all that as its label.

    `read_pairs` returns one, so users' pickles name this class, in this module.
    """

    remarks: tuple[tuple[str, str], ...] = ()  # older pickles lack these two
    spellings: Spellings = MappingProxyType({})

    def __init__(
        self,
        pairs: Iterable[tuple[str, str]],
        header: tuple[str, str] | None = None,
        remarks: Iterable[tuple[str, str]] = (),
        spellings: Spellings | None = None,
    ) -> None:
        super().__init__(pairs)
        self.header = header
        self.remarks = tuple(remarks)
        self.spellings = dict(spellings or {})
