"""Polynomial chaos as a number that NumPy code can compute with."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import Any

from . import _native


def _binary(name: str, is_reflected: bool = False) -> Callable[[Polynomial, Any], Any]:
    def method(self: Polynomial, other: Any) -> Any:
        if not isinstance(other, Polynomial | numbers.Real):
            return NotImplemented
        first, second = (unwrap(other), self.chaos) if is_reflected else (self.chaos, unwrap(other))
        return Polynomial(first.apply(name, second))

    return method


def _unary(name: str) -> Callable[[Polynomial], Polynomial]:
    return lambda self: Polynomial(self.chaos.apply(name, None))


class Polynomial:
    """An entry of the array that a function is given by the method `chaos`.

    NumPy applies a function to an array of objects by calling their method of that name.
    """

    def __init__(self, chaos: _native.Chaos) -> None:
        self.chaos = chaos

    __add__, __radd__ = _binary("add"), _binary("add", True)
    __sub__, __rsub__ = _binary("subtract"), _binary("subtract", True)
    __mul__, __rmul__ = _binary("multiply"), _binary("multiply", True)
    __truediv__, __rtruediv__ = _binary("divide"), _binary("divide", True)
    __rpow__, arctan2 = _binary("power", True), _binary("arctan2")
    sqrt, exp, log = _unary("sqrt"), _unary("exp"), _unary("log")
    sin, cos, tan = _unary("sin"), _unary("cos"), _unary("tan")
    arcsin, arccos, arctan = _unary("arcsin"), _unary("arccos"), _unary("arctan")
    sinh, cosh, tanh = _unary("sinh"), _unary("cosh"), _unary("tanh")

    def __pow__(self, exponent: Any) -> Any:
        # A product needs no series about the mean, which may be zero.
        if isinstance(exponent, numbers.Real) and exponent in range(1, 9):
            return self if exponent == 1 else self * self ** (exponent - 1)
        return _binary("power")(self, exponent)

    def __neg__(self) -> Any:
        return self * -1.0

    def __pos__(self) -> Polynomial:
        return self

    def conjugate(self) -> Polynomial:
        return self

    def hypot(self, other: Any) -> Any:
        return (self * self + other * other).sqrt()

    def _refuse(self, *_: object) -> Any:
        raise TypeError(
            "the method chaos passes polynomials through the function, which can use arithmetic "
            "and NumPy's smooth functions, but not `math`, comparisons or arrays of floats"
        )

    __float__ = __bool__ = __lt__ = __le__ = __gt__ = __ge__ = __abs__ = _refuse


def unwrap(value: Any) -> _native.Chaos:
    return value.chaos if isinstance(value, Polynomial) else _native.Chaos(float(value))
