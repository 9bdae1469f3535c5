import pytest

from rftree._base.errors import Hint, InputWarning, for_command_line, warn


def test_a_warning_is_a_user_warning_with_a_hint_for_each_kind_of_user():
    with pytest.warns(UserWarning, match=r"^Odd\. Use prune=True\.$") as caught:
        warn("Odd.", hint=Hint("Use prune=True.", "Use --prune."))
    assert caught[0].category is InputWarning
    assert for_command_line(caught[0].message) == "Odd. Use --prune."
