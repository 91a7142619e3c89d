"""SymPy's expressions in the model language."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from . import _arrays
from ._errors import InputError, optional

SAME = (
    "exp log sin cos tan asin acos atan atan2 sinh cosh tanh erf erfc sign besselj bessely besseli"
)
FUNCTIONS = {name: name for name in SAME.split()}
FUNCTIONS |= {"Abs": "abs", "floor": "flr", "ceiling": "ceil", "Mod": "mod", "Not": "not"}
OPERATORS = {"Add": " + ", "Mul": "*", "And": " & ", "Or": " | "}
REWRITTEN = {
    "cot": "tan",
    "sec": "cos",
    "csc": "sin",
    "coth": "tanh",
    "sech": "cosh",
    "csch": "sinh",
}
"""Each is the reciprocal of the other."""


def _formula(expression: Any, names: Mapping[Any, str]) -> str:
    """With brackets round every operation, as the two languages rank theirs differently."""
    if expression in names:
        return names[expression]
    kind = type(expression).__name__
    if expression.is_Symbol:
        raise InputError(f"`{expression}` is no variable: give its value in `parameters`")
    if kind in ("BooleanTrue", "BooleanFalse"):
        return "1" if expression else "0"
    if expression.is_Rational:
        return f"({expression})"
    if expression.is_Float or getattr(expression, "is_NumberSymbol", False):
        return f"({float(expression)!r})" if expression.is_Float else f"({expression.evalf(34)})"
    if kind == "Piecewise":
        cases = [(_formula(value, names), _formula(test, names)) for value, test in expression.args]
        if cases[-1][1] != "1":
            raise InputError("a Piecewise in `equations` needs a last case that always holds")
        opened = "".join(f"(if({test})then({value})else(" for value, test in cases[:-1])
        return opened + cases[-1][0] + "))" * (len(cases) - 1)
    parts = [_formula(part, names) for part in expression.args]
    if kind in OPERATORS:
        return f"({OPERATORS[kind].join(parts)})"
    if expression.is_Relational:
        return f"({parts[0]} {expression.rel_op} {parts[1]})"
    if kind == "Pow":
        return f"sqrt({parts[0]})" if parts[1] == "(1/2)" else f"({parts[0]}^{parts[1]})"
    if kind in ("Max", "Min"):
        return (
            "".join(f"{kind.lower()}({part}, " for part in parts[:-1])
            + parts[-1]
            + ")" * (len(parts) - 1)
        )
    if kind == "Heaviside":
        return f"heav({parts[0]})"
    if kind in REWRITTEN:
        return f"(1/{REWRITTEN[kind]}({parts[0]}))"
    if kind in ("asinh", "acosh", "atanh"):
        return _formula(expression.rewrite(optional("sympy", "sympy").log), names)
    if kind in FUNCTIONS:
        return f"{FUNCTIONS[kind]}({', '.join(parts)})"
    raise InputError(f"`equations` hold `{expression}`, which the model language lacks")


def text(
    equations: Mapping[Any, Any],
    parameters: Mapping[Any, float],
    state: Any,
    time: Any,
    conserved: Mapping[str, Any],
    is_map: bool,
) -> str:
    sympy = optional("sympy", "sympy")
    if not isinstance(equations, Mapping) or not equations:
        raise TypeError("`equations` must be a dictionary from each variable to its expression")
    rates = [sympy.sympify(rate) for rate in equations.values()]
    sums = {name: sympy.sympify(value) for name, value in conserved.items()}
    # A key may also be the name of a symbol, which may have assumptions.
    found = {str(s): s for each in (*rates, *sums.values()) for s in each.free_symbols}

    def symbol(key: Any) -> Any:
        return found.get(key, sympy.Symbol(key)) if isinstance(key, str) else key

    variables, constants = list(map(symbol, equations)), list(map(symbol, parameters))
    names = {
        s: re.sub(r"\W+", "_", s.name, flags=re.A).strip("_") or "q" for s in variables + constants
    }
    if len(set(names.values())) < len(variables + constants):
        raise InputError(
            f"`equations` and `parameters` need distinct ASCII names: {' '.join(names.values())}"
        )
    names.setdefault(symbol("t") if time is None else time, "t")
    lines = [
        f"par {names[s]}={_arrays.number(f'parameters[{s}]', v)!r}"
        for s, v in zip(constants, parameters.values(), strict=True)
    ]
    mark = "(t+1)" if is_map else "'"
    lines += [
        f"{names[s]}{mark} = {_formula(rate, names)}"
        for s, rate in zip(variables, rates, strict=True)
    ]
    lines += [f"conserved {name} = {_formula(value, names)}" for name, value in sums.items()]
    if state is not None:
        values = _arrays.vector("state", state, len(variables)).tolist()
        lines += [f"init {names[s]}={value!r}" for s, value in zip(variables, values, strict=True)]
    return "\n".join(lines) + "\n"
