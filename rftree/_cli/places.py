"""Say in which file a tree stands, where the library's error or warning knew only its number."""

import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

from rftree._base.errors import InputError, InputWarning, with_places


@contextmanager
def naming_files(
    place_of: Callable[[int], str], nouns: Collection[str] = ("tree", "gene")
) -> Iterator[None]:
    """Turn "Tree 3: ..." into "genes.nwk, tree 12: ...", and say where "gene 3" stands.

    `place_of` counts the trees from 0, and `nouns` are the library's words for them.
    """
    show = warnings.showwarning

    def show_with_places(warning: Warning | str, *rest: object, **options: object) -> None:
        if isinstance(warning, InputWarning):
            warning = with_places(warning, place_of, nouns)
        show(warning, *rest, **options)  # type: ignore[arg-type]

    with warnings.catch_warnings():
        warnings.showwarning = show_with_places  # type: ignore[assignment]
        try:
            yield
        except InputError as error:
            raise with_places(error, place_of, nouns) from None
