"""The opcodes of the built-ins that kernels treat by name."""

from pymoo_mogp.trees.builtin import BUILTIN_INDEX
from pymoo_mogp.trees.nodes import FIRST_BUILTIN


def opcodes_of(*names: str) -> tuple[int, ...]:
    return tuple(FIRST_BUILTIN + BUILTIN_INDEX[name] for name in names)


ADD, SUB, MUL, DIV, NEG, ABS, PROTECTED_DIV = opcodes_of("+", "-", "*", "/", "neg", "abs", "protected_div")
SQUARE, SQRT, EXP, LOG, POW = opcodes_of("square", "sqrt", "exp", "log", "pow")
SIN, COS, TAN, TANH, MIN, MAX, IFLTZ = opcodes_of("sin", "cos", "tan", "tanh", "min", "max", "ifltz")
RISING = opcodes_of(
    "arcsin", "arctan", "sinh", "arcsinh", "arccosh", "arctanh", "log10", "log2", "log1p", "expm1", "erf"
)
FALLING = opcodes_of("arccos", "erfc")
