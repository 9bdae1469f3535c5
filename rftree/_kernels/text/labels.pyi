from collections.abc import Iterable

DUPLICATE: str

def taxa_of(labels: Iterable[str]) -> tuple[str, ...]: ...
def first_fault(
    labels: tuple[object, ...], repeats: bool = False
) -> tuple[int, str, tuple[object, ...]] | None: ...
