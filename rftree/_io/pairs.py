"""Tables that pair names."""

from typing import Literal

from rftree._base.errors import InputError, quote
from rftree._io.source import Source


def read_pairs(
    source: Source,
    *,
    layout: Literal["auto", "list", "matrix"] = "auto",
    separator: str | None = None,
) -> list[tuple[str, str]]:
    """Read a table that pairs names, such as hosts with their parasites, or old names with new.

    Parameters
    ----------
    source
        A path or an open file.
    layout
        ``"list"`` if the first two columns are the pairs, or ``"matrix"`` for 0 and 1 with names
        along the top and down the left side. By default the cells tell which.
    separator
        The character between the columns. A space stands for any run of blanks. After ``":"`` a
        name may have several partners, as in ``species:a,b``. By default it is whichever of tab,
        comma, semicolon, colon and space parts the rows alike.

    Returns
    -------
    list of (str, str)
        Each pair once, in the table's order, without spaces at the ends of the names. From a
        matrix, the row's name comes first. A list's header is left out if it is plainly one, as
        ``host,parasite`` is; any other is the first pair, and will match no leaves. The list
        remembers that row, and the rows that start with ``#`` but have the table's shape. A
        function that is given this very list takes them as pairs only if they name leaves.

    Examples
    --------
    >>> from io import StringIO
    >>> read_pairs(StringIO(",louse,flea\\ngopher,1,0\\nmouse,1,1"))
    [('gopher', 'louse'), ('mouse', 'louse'), ('mouse', 'flea')]
    """
    from rftree._io.tables.layouts import pairs_in  # its patterns would slow `import rftree`

    if layout not in ("auto", "list", "matrix"):
        raise InputError(f"layout must be 'auto', 'list' or 'matrix', not {quote(layout)}.")
    is_mark = isinstance(separator, str) and len(separator) == 1 and separator not in "\r\n\"'"
    if separator is not None and not is_mark:
        raise InputError(
            f"The separator must be one character, such as ',' or a tab, not {quote(separator)}."
        )
    return pairs_in(source, layout, separator)
