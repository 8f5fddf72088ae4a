"""Python functions from syntax trees. Every name in them is ours, and every value from a policy is bound as data.

Code is written as nested tuples, `(node type, *fields)`. These can be hashed, so conditions of one shape are compiled
once, and differ only in the data that their globals hold.
"""

import ast
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

Code = tuple[Any, ...]

TRUE, FALSE, NONE = (ast.Constant, True), (ast.Constant, False), (ast.Constant, None)
OPERATORS = {
    "<": ast.Lt,
    "<=": ast.LtE,
    ">": ast.Gt,
    ">=": ast.GtE,
    "==": ast.Eq,
    "is": ast.Is,
    "is not": ast.IsNot,
    "in": ast.In,
}


def name(ours: str) -> Code:
    return ast.Name, ours, (ast.Load,)


def assign(variable: Code, value: Code) -> Code:
    return ast.NamedExpr, (ast.Name, variable[1], (ast.Store,)), value


def member(owner: Code, ours: str) -> Code:
    return ast.Attribute, owner, ours, (ast.Load,)


def item(owner: Code, key: Code) -> Code:
    return ast.Subscript, owner, key, (ast.Load,)


def call(function: Code, *arguments: Code) -> Code:
    return ast.Call, function, (list, *arguments), (list,)


def compare(left: Code, operator: str, right: Code) -> Code:
    return ast.Compare, left, (list, (OPERATORS[operator],)), (list, right)


def negation(operand: Code) -> Code:
    return ast.UnaryOp, (ast.Not,), operand


def all_of(*parts: Code) -> Code:
    return (ast.BoolOp, (ast.And,), (list, *parts)) if len(parts) > 1 else parts[0] if parts else TRUE


def any_of(*parts: Code) -> Code:
    return (ast.BoolOp, (ast.Or,), (list, *parts)) if len(parts) > 1 else parts[0] if parts else FALSE


def choice(test: Code, then: Code, otherwise: Code) -> Code:
    return ast.IfExp, test, then, otherwise


def function(
    parameters: tuple[str, ...], first: Iterable[Code], test: Code, data: Mapping[str, object]
) -> Callable[..., bool]:
    """It does what comes `first`, and returns whether the test holds. Its last two parameters may be left out."""
    body = (list, *((ast.Expr, each) for each in first), (ast.Return, choice(test, TRUE, FALSE)))
    code = _compiled(parameters, body).replace()  # a copy, since the interpreter tunes code to its globals
    return FunctionType(code, {**data, "__builtins__": {}}, argdefs=(None, None))


@lru_cache(256)
def _compiled(parameters: tuple[str, ...], body: Code) -> CodeType:
    module = ast.parse("def check(): pass")
    definition: Any = module.body[0]
    definition.args.args, definition.body = [_tree((ast.arg, each)) for each in parameters], _tree(body)
    return next(each for each in compile(module, "<policy>", "exec").co_consts if isinstance(each, CodeType))


def _tree(code: Any) -> Any:
    if type(code) is not tuple:
        return code
    kind, fields = code[0], list(map(_tree, code[1:]))
    if kind is list:
        return fields
    return kind(*fields, lineno=1, col_offset=0) if kind._attributes else kind(*fields)
