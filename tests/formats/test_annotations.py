import pytest

from bddplan.formats.annotations import annotation


@pytest.mark.parametrize(
    ("place", "start"),
    [
        ("a/d.pddl:3:14", "::warning file=a/d.pddl,line=3,col=14"),
        ("d.toml:3", "::warning file=d.toml,line=3"),
        ("d.pddl", "::warning file=d.pddl"),
        ("", "::warning"),
    ],
)
def test_a_place_becomes_properties(place, start):
    assert annotation("warning", place, "a: b, c") == f"{start}::a: b, c"


def test_a_users_text_starts_no_command_and_sets_no_property():
    line = annotation("error", "a,line=9::b\n.pddl:1:2", "5%0A\r\n::stop-commands::x", "t,u")
    assert line == (
        "::error file=a%2Cline=9%3A%3Ab%0A.pddl,line=1,col=2,title=t%2Cu"
        "::5%250A%0D%0A::stop-commands::x"
    )
