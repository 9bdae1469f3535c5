"""Species trees from the quartets of gene trees."""

__all__: list[str] = []
