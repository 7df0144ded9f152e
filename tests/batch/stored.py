"""What a results file holds."""

import json


def outcomes(path):
    lines = map(json.loads, path.read_text().splitlines())
    return sorted((line["task"], line["status"], line["cost"]) for line in lines)


def whole_lines(path):
    return path.read_bytes().rpartition(b"\n")[0] if path.exists() else b""
