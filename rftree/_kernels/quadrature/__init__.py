"""The distribution in floating point: docs/method/floating-point.md."""
