"""The sources, the likelihood, the prior and the constraint: docs/method/supertrees.md."""
