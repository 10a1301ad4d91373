"""The opcodes of the built-ins that kernels treat by name."""

from pymoo_mogp.trees.builtin import BUILTIN_INDEX
from pymoo_mogp.trees.nodes import FIRST_BUILTIN


def opcodes_of(*names: str) -> tuple[int, ...]:
    return tuple(FIRST_BUILTIN + BUILTIN_INDEX[name] for name in names)


ADD, SUB, MUL, DIV, NEG, ABS, PROTECTED_DIV = opcodes_of("+", "-", "*", "/", "neg", "abs", "protected_div")
SQUARE, SQRT, EXP, LOG, POW = opcodes_of("square", "sqrt", "exp", "log", "pow")
SIN, COS, TAN, TANH, MIN, MAX, IFLTZ = opcodes_of("sin", "cos", "tan", "tanh", "min", "max", "ifltz")
ARCSIN, ARCCOS, ARCTAN, SINH, COSH = opcodes_of("arcsin", "arccos", "arctan", "sinh", "cosh")
ARCSINH, ARCCOSH, ARCTANH, ERF, ERFC = opcodes_of("arcsinh", "arccosh", "arctanh", "erf", "erfc")
LOG10, LOG2, LOG1P, EXPM1 = opcodes_of("log10", "log2", "log1p", "expm1")
