"""`in_full` gives a policy all the members of `FullPolicy`."""

from types import SimpleNamespace

import pytest

from controller.policy import FullPolicy, PolicyView, in_full, reports_decisions

MEMBERS = {name: usual for name, usual in vars(FullPolicy).items() if not name.startswith("_")}


@pytest.mark.parametrize("name", MEMBERS)
def test_a_member_is_the_policys_own_or_else_the_default(name):
    policy, usual, calls = SimpleNamespace(), MEMBERS[name], []
    view = in_full(policy)
    if callable(usual):
        arguments = tuple(range(usual.__code__.co_argcount - 1))
        assert getattr(view, name)(*arguments) == usual(None, *arguments)
        setattr(policy, name, lambda *given: calls.append(given))
        getattr(view, name)(*arguments)
        assert calls == [arguments]
    else:
        assert getattr(view, name) == usual
        setattr(policy, name, "its own")
        assert getattr(view, name) == "its own"


def test_a_view_reports_decisions_only_if_its_policy_does():
    assert reports_decisions(PolicyView(SimpleNamespace(decisions=[])))
    assert not reports_decisions(PolicyView(SimpleNamespace()))
