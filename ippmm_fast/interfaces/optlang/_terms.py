"""Between optlang's symbolic expressions and their coefficients."""

from collections.abc import Iterable
from typing import Any

from optlang import symbolics

from ... import InputError

Terms = dict[tuple[Any, ...], float]  # by the variables that a term multiplies: none, one or two


class _NoPolynomial(Exception):
    pass


def terms_of(expression: Any, degree: int, role: str) -> Terms:
    """Multiplied out in floats, which is many times faster than expanding the symbols. Terms of zero stay."""
    try:
        terms = _expanded(expression)
        if all(len(factors) <= degree or not value for factors, value in terms.items()):
            return {factors: value for factors, value in terms.items() if len(factors) <= degree}
    except _NoPolynomial:
        pass
    kind = "linear" if degree == 1 else "linear or quadratic"
    raise InputError(f"ippmm_fast needs {role} to be {kind}, and {expression!s:.200} is not")


def expression_of(terms: Iterable[tuple[tuple[Any, ...], float]]) -> Any:
    products = []
    for factors, value in terms:
        if len(factors) == 2 and factors[0] is factors[1]:
            factors = (factors[0] ** 2,)
        if value:
            products.append(symbolics.mul((symbolics.Real(value), *factors)))
    return symbolics.add(products)


def _expanded(expression: Any) -> Terms:
    if isinstance(expression, int | float):
        return {(): float(expression)}
    if expression.is_Symbol:
        return {(expression,): 1.0}
    if expression.is_Add:
        total: Terms = {}
        for part in expression.args:
            for factors, value in _expanded(part).items():
                total[factors] = total.get(factors, 0.0) + value
        return total
    if expression.is_Mul:
        return _product(map(_expanded, expression.args))
    if expression.is_Number or not expression.free_symbols:
        return {(): float(expression)}
    if expression.is_Pow and expression.args[1].is_Number and (power := float(expression.args[1])) in (1, 2):
        return _product([_expanded(expression.args[0])] * int(power))
    raise _NoPolynomial


def _product(parts: Iterable[Terms]) -> Terms:
    product: Terms = {(): 1.0}
    for part in parts:
        before, product = product, {}
        for left, a in before.items():
            for right, b in part.items():
                factors = tuple(sorted(left + right, key=lambda symbol: symbol.name)) if left else right
                product[factors] = product.get(factors, 0.0) + a * b
    return product
