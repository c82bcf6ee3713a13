"""The faults that can be put into one source file.

Kernels are left alone, since each change would compile them again. So are error messages and
estimates of running time, which are no part of a result.
"""

import ast
from dataclasses import dataclass
from pathlib import Path

_OPERATORS = {
    ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult, ast.Pow: ast.Mult,
    ast.Lt: ast.GtE, ast.LtE: ast.Gt, ast.Gt: ast.LtE, ast.GtE: ast.Lt, ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq, ast.USub: ast.UAdd,
}  # fmt: skip
_CALLS = {
    "min": "max", "max": "min", "minimum": "maximum", "maximum": "minimum", "argmin": "argmax",
    "argmax": "argmin", "sum": "mean", "mean": "sum", "median": "mean", "sqrt": "square",
    "exp": "expm1", "log": "log10", "std": "var", "cdf": "sf", "sf": "cdf",
}  # fmt: skip


@dataclass(frozen=True)
class Mutant:
    path: str
    index: int

    def __str__(self):
        return f"{self.path}:{self.index}"

    @classmethod
    def named(cls, name):
        path, _, index = name.rpartition(":")
        return cls(path, int(index))

    def apply(self):
        """The file's tree with the fault in it, and a line that describes the fault."""
        tree = _parse(self.path)
        node = list(_sites(tree))[self.index]
        before = ast.unparse(node)
        _change(node)
        return tree, f"line {node.lineno}: {before[:70]}  ->  {ast.unparse(node)[:70]}"


def mutants_of(path):
    return [Mutant(str(path), index) for index, _ in enumerate(_sites(_parse(path)))]


def _parse(path):
    return ast.parse(Path(path).read_text(encoding="utf-8"))


def _sites(node, in_function=False):
    if isinstance(node, ast.FunctionDef):
        compiled = any("kernel" in ast.unparse(d) for d in node.decorator_list)
        if not compiled and node.name.strip("_") not in ("size", "seconds"):
            for statement in node.body:
                yield from _sites(statement, True)
    elif not isinstance(node, ast.Raise | ast.Assert | ast.JoinedStr):
        if in_function and _can_change(node):
            yield node
        for child in ast.iter_child_nodes(node):
            yield from _sites(child, in_function)


def _can_change(node):
    if isinstance(node, ast.BinOp | ast.AugAssign | ast.UnaryOp):
        return type(node.op) in _OPERATORS
    if isinstance(node, ast.Compare):
        return type(node.ops[0]) in _OPERATORS
    if isinstance(node, ast.Call):
        name = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
        return name in _CALLS and (isinstance(node.func, ast.Attribute) or name in ("min", "max"))
    return isinstance(node, ast.Constant) and type(node.value) in (int, float)


def _change(node):
    if isinstance(node, ast.Compare):
        node.ops[0] = _OPERATORS[type(node.ops[0])]()
    elif isinstance(node, ast.Constant):
        node.value += 1
    elif not isinstance(node, ast.Call):
        node.op = _OPERATORS[type(node.op)]()
    elif isinstance(node.func, ast.Attribute):
        node.func.attr = _CALLS[node.func.attr]
    else:
        node.func.id = _CALLS[node.func.id]
