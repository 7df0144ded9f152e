"""Writes a certificate, in the form that the checker reads."""

import base64
import json
import sys
import zlib
from array import array
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from bddplan import claims, proofs
from bddplan.bdd.protocol import Bdd
from bddplan.errors import InvalidInputError
from bddplan.pddl.files import MAX_CERTIFICATE_BYTES
from bddplan.pddl.lifted import Atom, atom_text
from bddplan.proofs import (
    FIRST_FORMAT,
    LARGE_FORMAT,
    MARK,
    MAX_UNPACKED,
    RESTRICTED_FORMAT,
    TIMED_FORMAT,
)
from bddplan.semantics.graphs import Node
from bddplan.task import INFINITE

Record = dict[str, Any]


def certificate_bytes(certificate: proofs.Certificate) -> bytes:
    plan, cost, proof, assumed, options, goal, times, restriction = certificate
    writer = _Writer()
    if isinstance(proof, proofs.TimedProof):
        version, body = TIMED_FORMAT, _timed_proof(proof, writer.packed)
        timing = {"times": [[str(start), _text(duration)] for start, duration in times]}
    elif isinstance(proof, proofs.Lifted):
        version, timing, body = LARGE_FORMAT, {}, writer.lifted(proof)
    else:
        reductions = proof.reductions if isinstance(proof, proofs.Ground) else ()
        forgets = any(isinstance(claim, claims.Forgotten) for claim in reductions)
        search = proof.search if isinstance(proof, proofs.Ground) else None
        is_large = forgets or isinstance(search, claims.Counts | proofs.Decoupled)
        version, timing = LARGE_FORMAT if is_large else FIRST_FORMAT, {}
        body = writer.listed(proof) if isinstance(proof, proofs.Listed) else writer.ground(proof)
    record = {
        # A release that knows no restriction must not take this for a proof without one.
        "format": RESTRICTED_FORMAT if restriction else version,
        "kind": MARK,
        "options": sorted(options),
        "goal": goal,
        **(restriction._asdict() if restriction else {}),
        "plan": None if plan is None else list(map(atom_text, plan)),
        **timing,
        "cost": _text(cost),
        "assumed": list(assumed),
        "atoms": list(writer.atoms),
        "proof": body,
    }
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items()]
    data = ("{" + ",\n ".join(lines) + "}\n").encode()
    if len(data) > MAX_CERTIFICATE_BYTES or writer.unpacked > MAX_UNPACKED:
        raise InvalidInputError("the proof is verified, but past the limit on a certificate's size")
    return data


def _timed_proof(proof: proofs.TimedProof, packed: Callable[[bytes], Record]) -> Record:
    match proof:
        case proofs.Exhausted():
            return {"kind": "exhausted"} | vars(proof) | {"punctual": sorted(proof.punctual)}
        case proofs.Overloaded(needed, resources, unit, horizon, log):
            entries = array("q", log)
            if sys.byteorder == "big":
                entries.byteswap()
            return {
                "kind": "overloaded",
                "needed": needed,
                "resources": list(map(_resource, resources)),
                "unit": str(unit),
                "horizon": horizon,
                "log": packed(entries.tobytes()),
            }
        case proofs.Rounds():
            return {"kind": "rounds", **proof._asdict()}


def _resource(resource: proofs.Machines | proofs.Pool) -> Record:
    if isinstance(resource, proofs.Machines):
        return {"machines": resource.facts}
    return {"pool": resource.number, "sign": resource.sign, "unit": str(resource.unit)}


def _text(number: Fraction | None) -> str | None:
    return None if number is None else str(number)


def _limit(value: float) -> float | None:
    return None if value == INFINITE else value


def _view(view: claims.View) -> Record | list[int]:
    return {"zone": sorted(view)} if isinstance(view, frozenset) else list(map(int, view))


def _counts(proof: claims.Counts) -> Record:
    """A split follows its two parts."""
    cases, due = list[Record](), [proof.cases]
    while due:
        if isinstance(case := due.pop(), claims.Split):
            cases.append({"rule": case.rule, "most": case.most})
            due += [case.below, case.above]
        else:
            cases.append({"weights": list(case.items())})
    return {
        "kind": "counts",
        "travellers": proof.travellers,
        "carriers": proof.carriers,
        "rules": [[x.kind, x.fluent, sorted(x.zone), x.rides] for x in proof.rules],
        "cases": cases[::-1],
        "scale": proof.scale,
        "bound": proof.bound,
    }


class _Writer:
    def __init__(self) -> None:
        self.atoms: dict[Atom, int] = {}
        self.unpacked = 0

    def listed(self, proof: proofs.Listed) -> Record:
        def number(atom: Atom) -> int:
            return self.atoms.setdefault(atom, len(self.atoms))

        def written(node: Any) -> list[Any]:
            if not isinstance(node, Node):
                return sorted(map(written, node))
            values = [[number(atom), str(value)] for atom, value in sorted(node.state.values)]
            memory = [[text, int(progress)] for text, progress in sorted(node.memory)]
            return [list(map(number, sorted(node.state.atoms))), values, memory]

        nodes = [[written(node), str(cost)] for node, cost in proof.costs.items()]
        return {"kind": "listed", "nodes": nodes}

    def lifted(self, proof: proofs.Lifted) -> Record:
        sets: dict[frozenset[str], int] = {}

        def boxes(given: Sequence[proofs.Box]) -> list[Any]:
            return [[name, *[sets.setdefault(x, len(sets)) for x in own]] for name, own in given]

        def numbers(state: frozenset[Atom]) -> list[int]:
            return [self.atoms.setdefault(atom, len(self.atoms)) for atom in sorted(state)]

        landmarks = [
            [boxes(own), is_goal, reasons, rivals, None if price is None else str(price)]
            for own, is_goal, reasons, rivals, price in proof.landmarks
        ]
        return {
            "kind": "lifted",
            "states": [[numbers(state), str(cost)] for state, cost in proof.costs.items()],
            "true": boxes(proof.wanted[True]),
            "false": boxes(proof.wanted[False]),
            "classes": proof.classes,
            "landmarks": landmarks,
            "sets": list(map(sorted, sets)),
        }

    def ground(self, proof: proofs.Ground) -> Record:
        self.atoms = {atom: n for n, atom in enumerate(proof.atoms)}
        return {
            "kind": "ground",
            "unit": str(proof.unit),
            "grids": [[x, str(low), str(unit), n] for x, (low, unit, n) in proof.grids.items()],
            "reductions": list(map(self._reduction, proof.reductions)),
            "search": self._search(proof.search),
        }

    def _search(self, search: proofs.Search) -> Record:
        match search:
            case claims.Distances():
                literals = [[literal, _limit(cost)] for literal, cost in search.literals.items()]
                return {"kind": "distances", "literals": literals, "goal": _limit(search.goal)}
            case claims.Counts():
                return _counts(search)
            case proofs.Layers():
                return self._layers(search)
            case proofs.Closed():
                return self._closed(search)
            case proofs.Decoupled():
                prices = b"".join(row.astype("<i4").tobytes() for row in search.prices)
                return {"kind": "decoupled", **search._asdict(), "prices": self.packed(prices)}

    def _reduction(self, claim: claims.Reduction) -> Record:
        match claim:
            case claims.Constants(values):
                true, false = ([x for x in values if values[x] == truth] for truth in (True, False))
                return {"kind": "constants", "true": true, "false": false}
            case claims.Relevant(wanted):
                return {"kind": "relevant", "wanted": sorted(wanted)}
            case claims.Projected(wanted):
                return {"kind": "projected", "wanted": sorted(wanted)}
            case claims.Forgotten(kept):
                return {"kind": "forgotten", "kept": sorted(kept)}
            case claims.Reachable(facts, rows):
                return {"kind": "reachable", "facts": facts} | self._rows(rows)
            case claims.OnPlans(forward, rows):
                return {"kind": "on plans", "forward": forward} | self._rows(rows)
            case claims.NoPlan():
                return {"kind": "no plan"}
            case claims.Groups(groups):
                return {"kind": "groups", "groups": groups}
            case claims.Balanced(groups):
                return {"kind": "balanced", "groups": groups}
            case claims.Implications(triples):
                return {"kind": "implications", "triples": sorted(triples)}

    def _layers(self, proof: proofs.Layers) -> Record:
        engine, table = proof.engine, array("I")
        numbers, branches = {engine.false: 0, engine.true: 1}, engine.branches

        def number(node: Bdd) -> int:
            if (known := numbers.get(node)) is None:
                level, low, high = branches(node)
                table.extend((level // 2, number(low), number(high)))
                known = numbers[node] = len(numbers)
            return known

        forward, backward = (
            [[cost, h, number(states)] for cost, h, states in layers]
            for layers in (proof.forward, proof.backward)
        )
        numbers.clear()  # The recursive closure is a cycle, and must not keep nodes alive.
        if sys.byteorder == "big":
            table.byteswap()
        return {
            "kind": "layers",
            "variables": proof.variables,
            "forward": forward,
            "backward": backward,
            "depth": _limit(proof.depth),
            "potentials": None,
            "nodes": self.packed(table.tobytes()),
        }

    def _closed(self, proof: proofs.Closed) -> Record:
        import numpy as np

        def integers(values: Any) -> Record:
            width = np.min_scalar_type(int(values.max(initial=0))).itemsize
            return {"width": width} | self.packed(values.astype(f"<u{width}").tobytes())

        def table(entries: Any) -> Record:
            least = int(entries.min(initial=0))
            return {"least": least} | integers(entries - least)

        tables = [entries for summands in proof.sums for entries in summands.values()]
        places = iter(range(len(tables)))
        return {
            "kind": "closed",
            "variables": proof.variables,
            "sums": [[[_view(view), next(places)] for view in summands] for summands in proof.sums],
            "tables": list(map(table, tables)),
            "costs": integers(proof.costs),
            "states": integers(proof.states),
            "swaps": [swap.pairs for swap in proof.swaps],
            "stubborn": proof.stubborn,
            "scale": proof.scale,
        }

    def _rows(self, rows: Sequence[int]) -> Record:
        data = b"".join(row.to_bytes(-(-len(rows) // 8), "little") for row in rows)
        return {"count": len(rows), "rows": self.packed(data)}

    def packed(self, data: bytes) -> Record:
        self.unpacked += len(data)
        return {"bytes": len(data), "data": base64.b64encode(zlib.compress(data, 1)).decode()}
