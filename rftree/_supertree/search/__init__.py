"""Search for the best supertree: docs/method/supertrees.md."""
