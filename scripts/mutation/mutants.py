"""The one-line changes that a mutation run makes to a source file.

Text is left alone: a changed name only raises KeyError, and a changed sentence is no wrong result.
"""

import ast
import copy
from collections import Counter
from typing import NamedTuple

OPERATORS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult],
    ast.FloorDiv: [ast.Mult],
    ast.Mod: [ast.FloorDiv],
    ast.Pow: [ast.Mult],
    ast.BitAnd: [ast.BitOr],
    ast.BitOr: [ast.BitAnd],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.Lt: [ast.LtE, ast.GtE],
    ast.LtE: [ast.Lt, ast.Gt],
    ast.Gt: [ast.GtE, ast.LtE],
    ast.GtE: [ast.Gt, ast.Lt],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.Is: [ast.IsNot],
    ast.IsNot: [ast.Is],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
}
_PAIRS = {
    "min": "max",
    "minimum": "maximum",
    "argmin": "argmax",
    "any": "all",
    "floor": "ceil",
}
OPPOSITES = _PAIRS | {second: first for first, second in _PAIRS.items()}
ANNOTATIONS = ("annotation", "returns")


class Mutant(NamedTuple):
    key: str
    """`scope: before -> after`, with a count if the scope has that change more than once."""
    scope: str
    """The function or class that holds it, or the name that a module's statement assigns."""
    in_function: bool
    line: int
    source: str


def _with(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _replacements(node):
    match node:
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value)):
            yield from map(ast.Constant, (value + 1, value - 1))
        case ast.Constant(value=float(value)):
            yield from map(ast.Constant, (value + 1, value / 2 if value else -1.0))
        case ast.BinOp() | ast.BoolOp() | ast.AugAssign():
            yield from (_with(node, op=other()) for other in OPERATORS.get(type(node.op), ()))
        case ast.Compare(ops=ops):
            for k, op in enumerate(ops):
                for other in OPERATORS[type(op)]:
                    yield _with(node, ops=[*ops[:k], other(), *ops[k + 1 :]])
        case ast.Call(func=ast.Name(id=name) as called) if name in OPPOSITES:
            yield _with(node, func=_with(called, id=OPPOSITES[name]))
        case ast.Call(func=ast.Attribute(attr=name) as called) if name in OPPOSITES:
            yield _with(node, func=_with(called, attr=OPPOSITES[name]))
    match node:  # Parts that are left out.
        case ast.BinOp():
            yield from (node.left, node.right)
        case ast.BoolOp():
            yield from node.values
        case ast.UnaryOp():
            yield node.operand
        case ast.IfExp():
            yield from (node.body, node.orelse)
        case ast.Call(func=ast.Name(id="abs"), args=[argument]):
            yield argument
        case ast.If():
            yield from (_with(node, test=ast.Constant(value)) for value in (True, False))
        case ast.Expr(value=ast.Call() | ast.Yield()) | ast.AugAssign() | ast.Raise():
            yield ast.Pass()


def _children(node):
    """Each child, with a function that puts another node in its place."""
    for field, value in ast.iter_fields(node):
        if isinstance(value, list):
            for k, child in enumerate(value):
                if isinstance(child, ast.AST):
                    yield child, lambda new, nodes=value, k=k: nodes.__setitem__(k, new)
        elif isinstance(value, ast.AST) and field not in ANNOTATIONS:
            yield value, lambda new, field=field: setattr(node, field, new)


def _first_line(node):
    return ast.unparse(node).partition("\n")[0]


def _changes(tree, parent, scope="", in_function=False):
    """Makes each change in the tree in turn, and undoes it."""
    for node, put in _children(parent):
        own, inside = scope, in_function
        inside |= isinstance(parent, ast.FunctionDef) and node in parent.body
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not inside:
            own = f"{scope}.{node.name}".lstrip(".")
        elif isinstance(node, ast.Assign | ast.AnnAssign) and not scope:
            own = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
        for new in _replacements(node):
            # A number says little by itself, so it is shown in its expression.
            is_number = isinstance(node, ast.Constant)
            before = _first_line(parent if is_number else node)
            put(new)
            key = f"{own}: {before} -> {_first_line(parent if is_number else new)}"
            yield Mutant(key, own, inside, node.lineno, ast.unparse(tree))
            put(node)
        yield from _changes(tree, node, own, inside)


def mutants_of(source):
    tree, seen = ast.parse(source), Counter()
    for mutant in _changes(tree, tree):
        seen[mutant.key] += 1
        count = seen[mutant.key]
        yield mutant if count == 1 else mutant._replace(key=f"{mutant.key} ({count})")
