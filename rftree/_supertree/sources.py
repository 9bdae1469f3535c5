"""Only for pickles: a SupertreeModel of format 1 names this class, in this module."""


class Sources:
    """Receives the stored `trees` and `weights`, for `SupertreeModel.__setstate__` to read."""
