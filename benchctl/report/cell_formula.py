"""A step's formula as a spreadsheet formula."""

import ast
from collections.abc import Mapping

_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.USub: "-", ast.UAdd: "+"}


def cell_formula(formula: str, cells: Mapping[str, str]) -> str:
    """`cells` gives the address of each input."""
    return "=" + _written(ast.parse(formula, mode="eval").body, {"pi": "PI()", **cells})


def _written(node: ast.expr, cells: Mapping[str, str]) -> str:
    match node:
        case ast.Constant(value=int() | float() as value):
            return repr(value).upper()
        case ast.Name(id=name):
            return cells[name]
        case ast.UnaryOp(op=sign, operand=operand):
            return _SIGNS[type(sign)] + _operand(operand, cells)
        case ast.BinOp(left=left, op=sign, right=right):
            return _operand(left, cells) + _SIGNS[type(sign)] + _operand(right, cells)
        case ast.Call(func=ast.Name(id=function), args=arguments):
            written = [_written(argument, cells) for argument in arguments]
            if function == "round" and len(written) == 1:
                written.append("0")
            return f"{function.upper()}({','.join(written)})"
    raise ValueError(f"not a formula: {ast.unparse(node)}")


def _operand(node: ast.expr, cells: Mapping[str, str]) -> str:
    """Every inner operation is bracketed: a spreadsheet reads -x^2 as (-x)^2, and a^b^c from the left."""
    written = _written(node, cells)
    return f"({written})" if isinstance(node, ast.BinOp | ast.UnaryOp) else written
