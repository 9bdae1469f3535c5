"""Test candidate supertrees against each other: docs/tree-tests.md."""
