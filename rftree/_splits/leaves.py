from rftree._leaves import THIS_AND_FIRST, different_leaves

__all__ = ["THIS_AND_FIRST", "different_leaves"]
