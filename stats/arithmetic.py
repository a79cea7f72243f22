"""A user's formula: numbers, names, + − × ÷, powers and listed functions. It is walked, and never run as Python."""

import ast
import math
import operator
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .inputs import ImpossibleInput, require

MAX_CHARACTERS = 2_000
MAX_TERMS = 300
FUNCTIONS = ("sqrt", "exp", "log", "ln", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "abs")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_ALLOWED = f"Use numbers, names, + - * / ^, brackets, pi and the functions {', '.join(FUNCTIONS)}"


def plain_name(name: str) -> str:
    """A name as the parser sees it, which takes µ and μ for one letter."""
    return unicodedata.normalize("NFKC", name)


class Arithmetic:
    def __init__(self, text: str) -> None:
        require(len(text) <= MAX_CHARACTERS, f"the formula has over {MAX_CHARACTERS:,} characters")
        text = " ".join(text.replace("^", "**").replace("−", "-").replace("×", "*").replace("·", "*").split())
        require("#" not in text, f"# has no place in a formula. {_ALLOWED}")
        try:
            self._tree = ast.parse(text, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise ImpossibleInput(f'"{text[:80]}" is not arithmetic. {_ALLOWED}') from None
        terms = sum(isinstance(node, ast.expr) for node in ast.walk(self._tree))
        require(terms <= MAX_TERMS, f"the formula has over {MAX_TERMS} terms")
        self.names = tuple(dict.fromkeys(self._names(self._tree)))

    def _names(self, node: ast.expr) -> list[str]:
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool) and abs(number) < 1e300:
                return []
            case ast.Name(id=name):
                return [] if name == "pi" else [name]
            case ast.UnaryOp(op=sign, operand=inner) if type(sign) in _OPERATORS:
                return self._names(inner)
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
                return self._names(left) + self._names(right)
            case ast.Call(func=ast.Name(id=name), args=[inner], keywords=[]) if name in FUNCTIONS:
                return self._names(inner)
        raise ImpossibleInput(f'"{ast.unparse(node)[:80]}" is not allowed in a formula. {_ALLOWED}')

    def evaluate(
        self,
        values: Mapping[str, Any],
        function: Callable[[str], Callable[[Any], Any]],
        number: Callable[[float], Any] = float,
    ) -> Any:
        """The formula's value, with functions and numbers of whichever library the `values` belong to."""

        def walk(node: Any) -> Any:
            if isinstance(node, ast.Constant):
                return number(node.value)  # pyright: ignore[reportArgumentType]
            if isinstance(node, ast.Name):
                return number(math.pi) if node.id == "pi" else values[node.id]
            if isinstance(node, ast.UnaryOp):
                return _OPERATORS[type(node.op)](walk(node.operand))
            if isinstance(node, ast.BinOp):
                return _OPERATORS[type(node.op)](walk(node.left), walk(node.right))
            return function("log" if node.func.id == "ln" else node.func.id)(walk(node.args[0]))

        return walk(self._tree)

    def on_arrays(self, values: Mapping[str, Any]) -> Any:
        """Row by row; NaN or infinity where there is no value."""
        with np.errstate(all="ignore"):
            return self.evaluate(values, lambda name: getattr(np, name), np.float64)
