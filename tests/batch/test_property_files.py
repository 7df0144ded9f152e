import re
from decimal import Decimal

import pytest

from bddplan import InvalidInputError
from bddplan.batch.property_files import read_property_file
from bddplan.pddl.properties import read_properties
from tests.model_comparisons import read
from tests.properties.test_verdicts import LIFT, SOUND

HEAD = f"problems = ['{LIFT}/p*.pddl']\n"


def checks_in(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "p.toml").write_bytes(text.encode(encoding))
    checks = [check for suite in read_property_file(path) for check in suite.checks]
    problem = read([file.read_text() for file in SOUND])
    for check in checks:
        if check.kind not in ("cost", "max-cost", "valid", "invalid"):
            read_properties(problem, check, str)
    return checks


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("", "1:1: this file has no check"),
        ("[[check]]\nalwais = 'goal'", "3:1: unknown key 'alwais'; did you mean 'always'?"),
        ("colour = 1", "2:1: unknown key 'colour'; expected one of domain, problems, check"),
        ("[[check]]\nname = 'x'", "3:1: a check needs one of always"),
        ("[[check]]\nnever = 'goal'\n[[check]]\n", "4:3: a check needs one of always"),
        ("[[check]]\nnever = 'goal'\ncost = 1", "4:1: one check has both 'never' and 'cost'"),
        ("[check]\nnever = 'goal'", "2:2: expected [[check]]"),
        ("[[check]]\ncost = '3'", "3:1: expected a number"),
        ("[[check]]\ncost = true", "3:1: expected a number"),
        ("[[check]]\ncost = inf", "3:1: expected a number"),
        ("[[check]]\ncost = 1e999999999", "3:1: expected a number"),
        ("[[check]]\napplies = []", "3:1: expected a list of actions"),
        (
            "[[check]]\napplies = ['up', 'dwon']",
            "3:19: unknown action 'dwon'; did you mean 'down'?",
        ),
        ("[[check]]\nvalid = 'no.plan'", "3:1: there is no file 'no.plan'"),
        ("[[check]]\nproblems = ['q*']\nnever = 'goal'", "3:1: no problem file matches 'q*'"),
        ("[[check]]\nnever = '(closd)'", "3:11: unknown predicate 'closd'"),
        ("[[check]]\nnever = ''", "3:10: expected a formula"),
        ("[[check]]\nnever = '(closed) (closed)'", "3:19: expected one formula"),
        (
            "[[check]]\nname = 'never = 1' # never =\nnever = '''\n(and\n  (closd))'''",
            "6:4: unknown",
        ),
        ("check = [{never = 'goal'}, {never = '(closd)'}]", "2:39: unknown predicate"),
        ("[[check]]\nnever = (closed)", "3:9: not TOML"),
    ],
)
def test_errors_have_their_place(tmp_path, text, error):
    with pytest.raises(InvalidInputError, match=re.escape(f"p.toml:{error}")):
        checks_in(tmp_path, HEAD + text)


def test_a_check_needs_a_problem(tmp_path):
    with pytest.raises(InvalidInputError, match=r"p\.toml:2:1: this check has no problem"):
        checks_in(tmp_path, "[[check]]\nnever = 'goal'")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_however_it_is_saved(tmp_path, encoding):
    text = (HEAD + "[[check]]\nname = 'Tür'\ncost = 0.10\n").replace("\n", "\r\n")
    [check] = checks_in(tmp_path, text, encoding)
    assert (check.name, check.value) == ("Tür", Decimal("0.1"))


def test_a_pattern_passes_over_domains(tmp_path):
    assert len(checks_in(tmp_path, f"problems = '{LIFT}/*.pddl'\n[[check]]\ncost = 1")) == 1
