"""The information, transfer and quartet distances. docs/method/metrics.md explains them."""
