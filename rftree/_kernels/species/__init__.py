"""Weighted quartets in gene trees, and a first species tree from distances."""
