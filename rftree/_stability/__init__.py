"""Where trees differ, how well a set supports each edge, and which taxa move."""

__all__: list[str] = []
