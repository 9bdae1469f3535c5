"""Branch lengths for a tree, fitted to the paths between the leaves of its sources."""
