"""Making mutants of a module's functions mechanically: operators, constants, bounds and dropped terms."""

import ast
from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple

OPERATORS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Add],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.LtE: [ast.Lt],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.In: [ast.NotIn],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
}
OPPOSITES = {"most": "least", "maximize": "minimize", "low": "high", "max": "min"}
OPPOSITES |= {second: first for first, second in OPPOSITES.items()}
NARROWING = {"maximize", "minimize", "fix", "bound", "among"}


class Mutant(NamedTuple):
    function: str
    line: int
    before: str
    after: str
    source: str


def changes(node: ast.AST) -> Iterator[ast.AST]:
    """Each node that could stand in this one's place."""

    def with_(**fields: object) -> ast.AST:
        changed = deepcopy(node)
        vars(changed).update(fields)
        return changed

    def off_by_one(term: ast.expr) -> Iterator[ast.expr]:
        return (ast.BinOp(term, sign(), ast.Constant(1)) for sign in (ast.Add, ast.Sub))

    match node:
        case ast.BinOp(left, operator, right):
            yield from (with_(op=other()) for other in OPERATORS.get(type(operator), ()))
            yield from (left, right)
        case ast.BoolOp(operator, values):
            yield from (with_(op=other()) for other in OPERATORS[type(operator)])
            yield from values
        case ast.Compare(_, operators, _):
            for place, operator in enumerate(operators):
                for other in OPERATORS.get(type(operator), ()):
                    yield with_(ops=[*operators[:place], other(), *operators[place + 1 :]])
        case ast.Constant(int() as value) if not isinstance(value, bool):
            yield from (ast.Constant(value + 1), ast.Constant(value - 1))
        case ast.UnaryOp(ast.USub() | ast.Not(), operand):
            yield operand
        case ast.IfExp(_, body, otherwise):
            yield from (body, otherwise)
        case ast.Name(name, ast.Load()) if name in OPPOSITES:
            yield with_(id=OPPOSITES[name])
        case ast.Attribute(_, name) if name in OPPOSITES:
            yield with_(attr=OPPOSITES[name])
        case ast.keyword(name, value) if name in ("low", "high"):
            yield with_(arg=OPPOSITES[name])
            yield from (with_(value=term) for term in off_by_one(value))
        case ast.Call(ast.Attribute(receiver, name)) if name in NARROWING:
            yield receiver


def mutants(source: str, functions: set[str]) -> Iterator[Mutant]:
    """Every single change inside the bodies of the named functions."""
    tree = ast.parse(source)
    for function in ast.walk(tree):
        if isinstance(function, ast.FunctionDef) and function.name in functions:
            for node in (inner for statement in function.body for inner in _code(statement)):
                for new in changes(node):
                    text = ast.unparse(ast.fix_missing_locations(_replaced(tree, node, new)))
                    yield Mutant(function.name, node.lineno, ast.unparse(node), ast.unparse(new), text)


def _code(node: ast.AST) -> Iterator[ast.AST]:
    """The nodes that run: annotations, signatures and messages do not."""
    if not isinstance(node, ast.Raise | ast.arguments):
        yield node
        for child in ast.iter_child_nodes(node):
            if child is not getattr(node, "annotation", None) and child is not getattr(node, "returns", None):
                yield from _code(child)


def _replaced(tree: ast.AST, old: ast.AST, new: ast.AST) -> ast.AST:
    return deepcopy(tree, {id(old): deepcopy(new)})
