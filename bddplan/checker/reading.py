"""Reads a certificate. It is untrusted, so every part is checked for its shape and its size."""

import base64
import json
import re
import sys
import zlib
from array import array
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from bddplan import claims, proofs
from bddplan.bdd.protocol import Engine
from bddplan.checker.ground.space import first_bits
from bddplan.errors import InvalidInputError
from bddplan.options import UNRESTRICTED, Restriction
from bddplan.pddl.files import Input
from bddplan.pddl.lifted import Atom
from bddplan.pddl.source import decode
from bddplan.proofs import FIRST_FORMAT, MARK, MAX_UNPACKED, RESTRICTED_FORMAT, TIMED_FORMAT
from bddplan.semantics.graphs import Node
from bddplan.semantics.steps import State
from bddplan.task import INFINITE, Group

MAX_DIGITS, MAX_WIDTH = 5_000, 1_024
_FRACTION = re.compile(rf"-?\d{{1,{MAX_DIGITS}}}(/[1-9]\d{{0,{MAX_DIGITS}}})?", re.ASCII)
# Starts an engine for states of so many bits.
Starter = Callable[[int], Engine]


def read_certificate(given: Input, start: Starter) -> proofs.Certificate:
    source = decode(given)
    try:
        record = json.loads(source.text, parse_int=lambda text: int(_fraction(text)))
        if not isinstance(record, dict) or record.get("kind") != MARK:
            raise InvalidInputError(f"{given.name}:1:1: not a certificate of bddplan")
        if _of(int, record["format"]) not in range(FIRST_FORMAT, RESTRICTED_FORMAT + 1):
            message = f"a certificate of format {record['format']} needs a newer bddplan"
            raise InvalidInputError(f"{given.name}:1:1: {message}")
        return _Reader(record, start).certificate()
    except json.JSONDecodeError as error:
        message = f"not a certificate, or a damaged one: {error.msg}"
        raise InvalidInputError(source.locate(error.pos, message)) from None
    except (ValueError, LookupError, TypeError, RecursionError, OverflowError, zlib.error) as error:
        what = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InvalidInputError(f"{given.name}:1:1: a damaged certificate: {what[:80]}") from None


def _need(holds: object, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def _of(kind: type, value: Any) -> Any:
    _need(type(value) is kind, f"expected {kind.__name__}, found {type(value).__name__}")
    return value


def _each(read: Callable[[Any], Any], values: Any) -> tuple[Any, ...]:
    return tuple(map(read, _of(list, values)))


def _fraction(text: Any) -> Fraction:
    _need(_FRACTION.fullmatch(_of(str, text)), "a number is misspelt or too long")
    return Fraction(text)


def _atom(words: Any) -> Atom:
    _need(words, "an atom is empty")
    return _each(lambda word: _of(str, word), words)


def _limit(value: Any) -> float:
    return INFINITE if value is None else _of(int, value)


def _timing(step: Any) -> tuple[Fraction, Fraction | None]:
    start, duration = _of(list, step)
    timing = _fraction(start), None if duration is None else _fraction(duration)
    _need(min(timing[0], timing[1] or 0) >= 0, "a time is negative")
    return timing


def _facts(facts: Any) -> tuple[proofs.Fact, ...]:
    return _each(lambda fact: (_atom(fact[0]), _of(bool, fact[1])), facts)


def _integers(values: Any) -> tuple[int, ...]:
    return _each(lambda value: _of(int, value), values)


def _needed(entry: Any) -> proofs.Needed:
    return proofs.Needed(_facts(entry[0]), _integers(entry[1]))


def _resource(entry: Any) -> proofs.Machines | proofs.Pool:
    if "machines" in _of(dict, entry):
        return proofs.Machines(_facts(entry["machines"]))
    return proofs.Pool(_atom(entry["pool"]), _of(int, entry["sign"]), _fraction(entry["unit"]))


def _timed_proof(proof: Any, unpacked: Callable[[Any], bytes]) -> proofs.TimedProof:
    match proof["kind"]:
        case "exhausted":
            given = vars(proofs.Exhausted()) | {"punctual": []} | proof
            return proofs.Exhausted(
                _of(bool, given["gaps"]),
                frozenset(_each(lambda name: _of(str, name), given["punctual"])),
                {name: _of(int, most) for name, most in _of(dict, given["copies"]).items()},
                _of(int, given["values"]),
                _of(int, given["scale"]),
            )
        case "overloaded":
            log = array("q", unpacked(proof["log"]))
            if sys.byteorder == "big":
                log.byteswap()
            shop = _each(_needed, proof["needed"]), _each(_resource, proof["resources"])
            return proofs.Overloaded(
                *shop, _fraction(proof["unit"]), _of(int, proof["horizon"]), log
            )
        case "rounds":
            agents = _each(
                lambda x: proofs.Agent(_facts(x[0]), _each(_atom, x[1])), proof["agents"]
            )
            jobs = _each(_needed, proof["needed"]), _integers(proof["counted"])
            return proofs.Rounds(*jobs, agents, _of(bool, proof["listed"]))
    raise ValueError("a kind of proof is not known")


class _Reader:
    def __init__(self, record: Any, start: Starter) -> None:
        self._record, self._start, self._room = record, start, MAX_UNPACKED
        self._atoms: Sequence[Atom] = _each(_atom, record["atoms"])

    def certificate(self) -> proofs.Certificate:
        record = self._record
        options = frozenset(_of(list, record["options"]))
        plan = record["plan"]
        goal = record["goal"]
        _need(options <= proofs.OPTIONS, "an option is not known")
        _need((plan is None) == (record["cost"] is None), "a plan needs a cost")
        is_timed, restriction = record["format"] == TIMED_FORMAT, UNRESTRICTED
        if record["format"] == RESTRICTED_FORMAT:
            is_timed = "times" in record
            steps = [_each(lambda step: _of(str, step), record[key]) for key in Restriction._fields]
            restriction = Restriction(*steps)
        times = _each(_timing, record["times"]) if is_timed else ()
        _need(not is_timed or len(times) == len(plan or ()), "each step needs a time")
        return proofs.Certificate(
            None if plan is None else _each(lambda x: _atom(_of(str, x)[1:-1].split()), plan),
            None if plan is None else _fraction(record["cost"]),
            _timed_proof(record["proof"], self._unpacked)
            if is_timed
            else self._proof(record["proof"], "conformant" in options),
            _each(_atom, record["assumed"]),
            options,
            None if goal is None else _of(str, goal),
            times,
            restriction,
        )

    def _proof(self, proof: Any, conformant: bool) -> proofs.Proof:
        if proof["kind"] == "listed":
            node = (lambda x: frozenset(_each(self._node, x))) if conformant else self._node
            return proofs.Listed({node(record): _fraction(cost) for record, cost in proof["nodes"]})
        if proof["kind"] == "lifted":
            return self._lifted(proof)
        _need(proof["kind"] == "ground", "a kind of proof is not known")
        unit, grids = _fraction(proof["unit"]), {}
        for number, low, step, width in proof["grids"]:
            grid = grids[_atom(number)] = proofs.Grid(_fraction(low), _fraction(step), width)
            _need(grid.unit > 0 and 0 <= _of(int, width) <= MAX_WIDTH, "a grid is misshapen")
        _need(unit > 0, "the unit of costs is not positive")
        reductions = _each(self._reduction, proof["reductions"])
        return proofs.Ground(self._atoms, unit, grids, reductions, self._search(proof["search"]))

    def _lifted(self, proof: Any) -> proofs.Lifted:
        def names(given: Any) -> tuple[str, ...]:
            return _each(lambda name: _of(str, name), given)

        def box(given: Any) -> proofs.Box:
            predicate, *places = _of(list, given)
            return proofs.Box(_of(str, predicate), tuple(sets[_of(int, n)] for n in places))

        def landmark(given: Any) -> proofs.Landmark:
            boxes, is_goal, reasons, rivals, price = given
            reasons, rivals = (_each(lambda n: _of(int, n), x) for x in (reasons, rivals))
            price = None if price is None else _fraction(price)
            return proofs.Landmark(_each(box, boxes), _of(bool, is_goal), reasons, rivals, price)

        sets = dict(enumerate(map(frozenset, _each(names, proof["sets"]))))
        costs = {
            frozenset(self._atoms[n] for n in _each(self._fluent, state)): _fraction(cost)
            for state, cost in proof["states"]
        }
        wanted = {True: _each(box, proof["true"]), False: _each(box, proof["false"])}
        classes, landmarks = _each(names, proof["classes"]), _each(landmark, proof["landmarks"])
        return proofs.Lifted(costs, wanted, classes, landmarks)

    def _node(self, node: Any) -> Node:
        atoms, values, memory = node
        state = State(
            frozenset(self._atoms[number] for number in _each(self._fluent, atoms)),
            frozenset((self._atoms[self._fluent(x)], _fraction(value)) for x, value in values),
        )
        return Node(
            state, frozenset((_of(str, text), _of(int, progress)) for text, progress in memory)
        )

    def _reduction(self, reduction: Any) -> claims.Reduction:
        match reduction["kind"]:
            case "constants":
                true, false = (_each(self._fluent, reduction[key]) for key in ("true", "false"))
                return claims.Constants(dict.fromkeys(true, True) | dict.fromkeys(false, False))
            case "relevant":
                return claims.Relevant(_each(self._literal, reduction["wanted"]), ())
            case "projected":
                return claims.Projected(_each(self._literal, reduction["wanted"]))
            case "forgotten":
                return claims.Forgotten(_each(self._fluent, reduction["kept"]))
            case "reachable":
                return claims.Reachable(
                    _each(self._literal, reduction["facts"]), self._rows(reduction), ()
                )
            case "on plans":
                return claims.OnPlans(
                    _of(bool, reduction["forward"]), self._rows(reduction), (), ()
                )
            case "no plan":
                return claims.NoPlan()
            case "groups":
                return claims.Groups(_each(self._group, reduction["groups"]))
            case "balanced":
                return claims.Balanced(_each(self._group, reduction["groups"]))
            case "implications":
                triples = _each(lambda x: _each(self._fluent, x), reduction["triples"])
                return claims.Implications([(a, b, c) for a, b, c in triples])
        raise ValueError("a kind of reduction is not known")

    def _search(self, search: Any) -> proofs.Search:
        match search["kind"]:
            case "distances":
                literals = {self._literal(x): _limit(cost) for x, cost in search["literals"]}
                return claims.Distances(literals, _limit(search["goal"]))
            case "layers":
                return self._layers(search, _each(self._group, search["variables"]))
            case "closed":
                return self._closed(search, _each(self._group, search["variables"]))
            case "counts":
                return self._counts(search)
            case "decoupled":
                return self._decoupled(search)
        raise ValueError("a kind of search is not known")

    def _decoupled(self, search: Any) -> proofs.Decoupled:
        import numpy as np

        def states(given: Any) -> Sequence[Sequence[int]]:
            return _each(lambda state: _each(self._fluent, state), given)

        leaves = [proofs.Leaf(_each(self._fluent, x), states(each)) for x, each in search["leaves"]]
        costs, covers = _integers(search["costs"]), _each(_integers, search["covers"])
        _need(all(0 <= n < len(costs) for row in covers for n in row), "a node is out of range")
        prices = np.frombuffer(self._unpacked(search["prices"]), "<i4").reshape(len(costs), -1)
        return proofs.Decoupled(leaves, states(search["centres"]), costs, [*prices], covers)

    def _counts(self, search: Any) -> claims.Counts:
        """The cases come leaves first: a split follows its two parts."""
        travellers, carriers = (
            _each(lambda values: _each(self._fluent, values), search[key])
            for key in ("travellers", "carriers")
        )
        rules = _each(self._rule, search["rules"])
        cases: list[claims.Split | Mapping[int, int]] = []
        for case in search["cases"]:
            if "weights" in _of(dict, case):
                cases.append({_of(int, rule): _of(int, x) for rule, x in case["weights"]})
            else:
                above, below = cases.pop(), cases.pop()
                rule, most = _of(int, case["rule"]), _of(int, case["most"])
                cases.append(claims.Split(rule, most, below, above))
        scale, bound = _of(int, search["scale"]), _of(int, search["bound"])
        return claims.Counts(travellers, carriers, rules, cases[-1], scale, bound)

    def _rule(self, rule: Any) -> claims.Rule:
        kind, fluent, zone, rides = rule
        pairs = tuple((self._fluent(value), self._fluent(place)) for value, place in rides)
        fluents = frozenset(_each(self._fluent, zone))
        return claims.Rule(_of(str, kind), self._fluent(fluent), fluents, pairs)

    def _layers(self, search: Any, variables: Sequence[Group]) -> proofs.Layers:
        """Nodes 0 and 1 are false and true. Each other is a bit, and two earlier nodes below it."""
        bits, table = first_bits(variables)[-1], array("I", self._unpacked(search["nodes"]))
        if sys.byteorder == "big":
            table.byteswap()
        engine = self._start(bits)
        tests = [engine.variable(2 * bit) for bit in range(bits)]
        nodes, tops = [engine.false, engine.true], [bits, bits]
        for bit, low, high in zip(table[::3], table[1::3], table[2::3], strict=True):
            if bit >= tops[low] or bit >= tops[high]:
                raise ValueError("a node is out of order")
            nodes.append(engine.choice(tests[bit], nodes[high], nodes[low]))
            tops.append(bit)
        forward, backward = (
            [
                proofs.Layer(_of(int, cost), _of(int, h), nodes[node])
                for cost, h, node in search[key]
            ]
            for key in ("forward", "backward")
        )
        potentials = self._weights(search["potentials"])
        return proofs.Layers(
            engine, variables, forward, backward, _limit(search["depth"]), potentials
        )

    def _weights(self, given: Any) -> proofs.Weights | None:
        if given is None:
            return None
        weights: dict[claims.Value, int] = {None: 0}
        weights |= {self._fluent(x): _of(int, weight) for x, weight in given["weights"]}
        variables = _each(self._group, given["variables"])
        return proofs.Weights(variables, weights, _of(int, given["initial"]))

    def _closed(self, search: Any, variables: Sequence[Group]) -> proofs.Closed:
        import numpy as np

        def integers(packed: Any) -> Any:
            _need(packed["width"] in (1, 2, 4, 8), "a width is not known")
            return np.frombuffer(self._unpacked(packed), f"<u{packed['width']}")

        def variable(v: Any) -> int:
            _need(0 <= _of(int, v) < len(variables), "a variable is out of range")
            return int(v)

        def view(given: Any) -> claims.View:
            if isinstance(given, dict):
                return frozenset(_each(self._literal, given["zone"]))
            return _each(variable, given)

        def table(packed: Any) -> Any:
            entries, least = integers(packed), _of(int, packed.get("least", 0))
            _need((entries < 2**62).all() and abs(least) < 2**62, "an estimate is out of range")
            return entries.astype(np.int64) + least

        costs, sizes = integers(search["costs"]), [len(v.values()) for v in variables]
        _need((costs < 2**62).all(), "a cost is out of range")

        values = integers(search["states"]).reshape(len(costs), len(variables))
        _need((values < sizes).all(), "a value is out of range")
        states = values.astype(np.min_scalar_type(max(sizes, default=1)))
        tables = _each(table, search["tables"])
        sums = [{view(given): tables[n] for given, n in each} for each in search["sums"]]
        swaps = [
            claims.Swap([(self._fluent(a), self._fluent(b)) for a, b in pairs])
            for pairs in search.get("swaps", ())
        ]
        stubborn, scale = _of(bool, search.get("stubborn", False)), _of(int, search.get("scale", 1))
        return proofs.Closed(
            variables, states, costs.astype(np.int64), sums, swaps, stubborn, scale
        )

    def _rows(self, reduction: Any) -> list[int]:
        data, count = self._unpacked(reduction["rows"]), _of(int, reduction["count"])
        size = -(-count // 8)
        _need(count >= 0 and len(data) == count * size, "the mutexes are not square")
        return [int.from_bytes(data[n * size : (n + 1) * size], "little") for n in range(count)]

    def _unpacked(self, packed: Any) -> bytes:
        size = _of(int, packed["bytes"])
        self._room -= size
        _need(size >= 0 and self._room >= 0, f"it unpacks to over {MAX_UNPACKED >> 20:,} MiB")
        unpacker = zlib.decompressobj()
        data = unpacker.decompress(base64.b64decode(packed["data"], validate=True), size + 1)
        _need(len(data) == size and unpacker.eof, "a packed part has the wrong size")
        return data

    def _group(self, group: Any) -> Group:
        fluents, exactly_one = _each(self._fluent, group[0]), _of(bool, group[1])
        _need(0 < len(fluents) == len(set(fluents)), "a group is misshapen")
        return Group(fluents, exactly_one)

    def _fluent(self, number: Any) -> int:
        _need(0 <= _of(int, number) < len(self._atoms), "an atom's number is out of range")
        return int(number)

    def _literal(self, number: Any) -> int:
        self._fluent(max(_of(int, number), ~number))
        return int(number)
