"""JUnit's XML, which every CI server reads."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple
from xml.etree import ElementTree

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Case(NamedTuple):
    """One that has passed has the outcome "system-out", and no `message`."""

    group: str
    name: str
    seconds: float
    outcome: Literal["system-out", "failure", "error", "skipped"]
    message: str | None
    text: str | None


def junit_text(cases: Sequence[Case]) -> str:
    suite = ElementTree.Element("testsuite", name="bddplan")
    for group, name, seconds, outcome, message, text in cases:
        case = ElementTree.SubElement(
            suite, "testcase", classname=group, name=name, time=f"{seconds:.3f}"
        )
        ElementTree.SubElement(
            case, outcome, {} if message is None else {"message": message}
        ).text = text
    suite.set("tests", str(len(suite)))
    for total, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(total, str(len(suite.findall(f"testcase/{tag}"))))
    suite.set("time", f"{sum(case.seconds for case in cases):.3f}")
    root = ElementTree.Element("testsuites")
    root.append(suite)
    ElementTree.indent(root)
    text = NOT_IN_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'
