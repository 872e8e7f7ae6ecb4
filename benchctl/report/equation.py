"""A step's formula as a tree of mathematical layout, which the PDF and DOCX writers each draw."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from benchctl.result import Step
from benchctl.result.notation import format_number, format_unit

_LINE = 72  # characters of mathematics that fit across the page
_DIGITS = 6  # enough for a reviewer's calculator to reach the printed result
_GREEK = {"pi": "π", "lambda": "λ"}


@dataclass(frozen=True)
class Atom:
    kind: Literal["variable", "word", "number", "operator"]
    text: str


@dataclass(frozen=True)
class Group:
    """A row of any length, or a construct of one part (root, brackets) or two (the rest)."""

    kind: Literal["row", "fraction", "power", "subscript", "root", "brackets"]
    parts: tuple["Math", ...]


Math = Atom | Group

_EQUALS = Atom("operator", "=")
_SIGNS = {ast.Add: "+", ast.Sub: "−", ast.Mult: "×", ast.USub: "−", ast.UAdd: "+"}


def typeset(step: Step) -> tuple[Math, list[Math]]:
    """The symbol, and the lines to its right: the formula, the numbers put in, and the result."""
    tree = ast.parse(step.formula, mode="eval").body
    result = _number(format_number(step.value))
    stages = [_layout(tree, {}), _layout(tree, step.inputs)]
    if isinstance(tree, ast.Name | ast.Constant):
        stages = stages[:1] if isinstance(tree, ast.Name) else []
    stages.append(_row(result, Atom("word", f"\u00a0{format_unit(step.unit)}")) if step.unit else result)

    symbol = _name(step.symbol)
    lines: list[Math] = []
    for stage in dict.fromkeys(stages):  # with no inputs, the first two are the same
        if lines and _width(_row(symbol, lines[-1], stage)) <= _LINE:
            lines[-1] = _row(lines[-1], _EQUALS, stage)
        else:
            lines.append(_row(_EQUALS, stage))
    return symbol, lines


def _layout(node: ast.expr, numbers: Mapping[str, float]) -> Math:
    match node:
        case ast.Constant(value=int() | float() as value):
            return _number(f"{value:.12g}")
        case ast.Name(id=name):
            return _number(format_number(numbers[name], _DIGITS)) if name in numbers else _name(name)
        case ast.UnaryOp(op=sign, operand=operand):
            return _row(Atom("operator", _SIGNS[type(sign)]), _operand(operand, numbers, around="+−"))
        case ast.BinOp():
            return _operation(node, numbers)
        case ast.Call(func=ast.Name(id=function), args=arguments):
            return _call(function, [_layout(argument, numbers) for argument in arguments])
    raise ValueError(f"not a formula: {ast.unparse(node)}")


def _operation(node: ast.BinOp, numbers: Mapping[str, float]) -> Math:
    match node.op:
        case ast.Div():
            return Group("fraction", (_layout(node.left, numbers), _layout(node.right, numbers)))
        case ast.Pow():
            base = _layout(node.left, numbers)
            bare = base.kind in ("variable", "word", "number", "subscript")
            return Group("power", (base if bare else _brackets(base), _exponent(node.right, numbers)))
    sign = _SIGNS[type(node.op)]
    left = _operand(node.left, numbers, around="+−" if sign == "×" else "", leading=True)
    right = _operand(node.right, numbers, around="" if sign == "+" else "+−")
    return _row(left, Atom("operator", sign), right)


def _exponent(node: ast.expr, numbers: Mapping[str, float]) -> Math:
    """A fraction in an exponent is written on one line, since stacked it is too small to read."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div)):
        return _layout(node, numbers)
    below = _layout(node.right, numbers)
    above = _operand(node.left, numbers, around="+−", leading=True)
    return _row(above, Atom("word", "/"), below if isinstance(below, Atom) else _brackets(below))


def _operand(node: ast.expr, numbers: Mapping[str, float], *, around: str, leading: bool = False) -> Math:
    """Brackets go round an operation whose sign is in `around`, and round a minus that follows a sign."""
    math = _layout(node, numbers)
    looser = isinstance(node, ast.BinOp) and _SIGNS.get(type(node.op), "?") in around
    signed = isinstance(math, Group) and math.kind == "row" and math.parts[0].kind == "operator"
    return _brackets(math) if looser or (signed and not leading) else math


def _call(function: str, arguments: list[Math]) -> Math:
    if function == "sqrt":
        return Group("root", tuple(arguments))
    listed = [part for argument in arguments for part in (Atom("operator", ","), argument)][1:]
    name = _name("log_10" if function == "log10" else function)
    return _row(name, _brackets(_row(*listed)))


def _name(name: str) -> Math:
    """One letter is a variable, in italics; a longer name, like ERP, stands upright."""
    base, _, subscript = name.partition("_")
    base = _GREEK.get(base, base)
    atom = Atom("variable" if len(base) == 1 else "word", base)
    return Group("subscript", (atom, Atom("word", subscript.replace("_", ",")))) if subscript else atom


def _number(text: str) -> Math:
    if text.startswith(("-", "−")):
        return _row(Atom("operator", "−"), _number(text[1:]))
    mantissa, _, exponent = text.partition("e")
    if not exponent:
        return Atom("number", text)
    tens = Group("power", (Atom("number", "10"), _number(str(int(exponent)))))
    return _row(Atom("number", mantissa), Atom("operator", "×"), tens)


def _row(*parts: Math) -> Group:
    flat = (part.parts if isinstance(part, Group) and part.kind == "row" else (part,) for part in parts)
    return Group("row", tuple(item for items in flat for item in items))


def _brackets(math: Math) -> Group:
    return Group("brackets", (math,))


def _width(math: Math) -> int:
    if isinstance(math, Atom):
        return 3 if math.kind == "operator" else len(math.text)
    widths = [_width(part) for part in math.parts]
    return max(widths) if math.kind == "fraction" else sum(widths) + 2 * (len(widths) == 1)
