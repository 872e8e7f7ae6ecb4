"""Figures and lines of working as plain text."""

import ast
from collections.abc import Callable
from functools import lru_cache

from benchctl.result.findings import Step

_SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(5)  # how tightly each binds
_OPERATORS = {ast.Add: ("+", _SUM), ast.Sub: ("−", _SUM), ast.Mult: ("×", _PRODUCT), ast.Div: ("/", _PRODUCT)}


def format_number(value: float, figures: int = 4) -> str:
    """To four significant figures, with no trailing zeros, and an exponent only at the extremes."""
    text = f"{value + 0.0:.{figures}g}"
    return f"{value:.0f}" if "e+" in text and abs(value) + 0.5 < 1e9 else text


def format_unit(unit: str) -> str:
    return unit.replace("m2", "m²")


def format_comparison(value: float, limit: float, unit: str, passed: bool) -> str:
    """`100 > 81.65 mW`, with as many figures as it takes to tell a failing value from its limit."""
    sign = "≤" if passed else ">"
    if not unit:  # the number of KDB 447498, which is stated to one decimal
        return f"{value:.1f} {sign} {limit:.1f}"
    for figures in range(4, 16):
        left, right = format_number(value, figures), format_number(limit, figures)
        if passed or left != right:
            break
    return f"{left} {sign} {right} {format_unit(unit)}"


def formula_text(step: Step) -> str:
    """The right-hand side in symbols: `ERP_20 × (d_cm / 20)^x`."""
    return _text(_parse(step.formula), lambda name: name)[0]


def substituted_text(step: Step) -> str:
    """The right-hand side with the numbers put in: `1891.1 × (2.4 / 20)^1.4821`."""
    return _text(_parse(step.formula), lambda name: format_number(step.inputs[name], 5))[0]


def step_text(step: Step) -> str:
    """The whole line: symbol, formula, numbers and value, each said once."""
    value = format_number(step.value)
    sides = dict.fromkeys([step.symbol, formula_text(step), substituted_text(step)])
    sides.pop(value, None)
    return " = ".join([*sides, f"{value} {format_unit(step.unit)}".rstrip()])


@lru_cache(maxsize=256)
def _parse(formula: str) -> ast.expr:
    return ast.parse(formula, mode="eval").body


def _text(node: ast.expr, named: Callable[[str], str]) -> tuple[str, int]:
    """The text of an expression, and how tightly it binds."""

    def operand(child: ast.expr, at_least: int) -> str:
        text, binding = _text(child, named)
        return text if binding >= at_least else f"({text})"

    match node:
        case ast.Constant(value=int() | float() as number):
            return f"{number:.10g}", _ATOM
        case ast.Name(id=name):
            text = "π" if name == "pi" else named(name)
            return text, _SUM if text.startswith("-") else _ATOM
        case ast.UnaryOp(op=ast.USub(), operand=child):
            return f"−{operand(child, _SIGN)}", _SIGN
        case ast.BinOp(left=base, op=ast.Pow(), right=ast.Constant(value=2)):
            return f"{operand(base, _ATOM)}²", _POWER
        case ast.BinOp(left=base, op=ast.Pow(), right=exponent):
            return f"{operand(base, _ATOM)}^{operand(exponent, _ATOM)}", _POWER
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            sign, binding = _OPERATORS[type(operator)]
            return f"{operand(left, binding)} {sign} {operand(right, binding + 1)}", binding
        case ast.Call(func=ast.Name(id=function), args=arguments):
            inside = ", ".join(operand(argument, _SUM) for argument in arguments)
            return f"{'√' if function == 'sqrt' else function}({inside})", _ATOM
    raise ValueError(f"not in the grammar of a Step: {ast.unparse(node)}")
