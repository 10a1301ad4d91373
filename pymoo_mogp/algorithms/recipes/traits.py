"""All that a recipe may know of a problem. It chooses by these, and never by a name."""

from dataclasses import dataclass

from pymoo.core.problem import Problem
from pymoo.core.variable import Real

from pymoo_mogp.core import protocols
from pymoo_mogp.core.objectives import objectives_of
from pymoo_mogp.operators.defaults import variable_kind
from pymoo_mogp.operators.tree.guided_mutation import can_guide
from pymoo_mogp.operators.vector.permutation_type import is_declared_permutation
from pymoo_mogp.operators.vector.real_form import has_real_form
from pymoo_mogp.trees.nodes import FOREIGN
from pymoo_mogp.trees.primitives import Primitives

_GATES = {"and", "or", "xor", "nand", "nor", "not", "if_else"}


@dataclass(frozen=True)
class Traits:
    kind: str
    n_var: int
    n_fitness: int
    has_constraints: bool
    has_equalities: bool
    offers_repair: bool
    offers_directed_repair: bool
    columns: tuple[str, ...]
    has_real_form: bool
    has_constants: bool
    # Least squares can fit a tree to a table; that fit is the very objective; terms can be added to a tree.
    is_smooth: bool
    is_regression: bool
    can_guide: bool
    # The trees compute with truth values, ints or objects, and not just with real numbers.
    is_discrete: bool = False
    # The problem says what its variables are, whatever sampling is given; some of its mixed variables are real.
    is_declared: bool = False
    has_real_variables: bool = False

    @property
    def has_cases(self) -> bool:
        """On the scores of several objectives, lexicase selection would breed only the ends of the front."""
        return "hits" in self.columns or ("errors" in self.columns and self.n_fitness == 1)


def traits_of(problem: Problem) -> Traits:
    sets, target = protocols.primitive_sets(problem), protocols.smooth_target_of(problem)
    columns, variables = protocols.offered_columns(problem), protocols.mixed_variables(problem)
    return Traits(
        kind=variable_kind(problem),
        n_var=problem.n_var,
        n_fitness=objectives_of(problem).n_fitness,
        has_constraints=problem.has_constraints(),
        has_equalities=problem.n_eq_constr > 0,
        offers_repair=protocols.offers_repair(problem),
        offers_directed_repair=protocols.offers_directed_repair(problem),
        columns=columns,
        has_real_form=not sets and has_real_form(problem),
        has_constants=any(primitives.constants is not None for primitives in sets),
        is_smooth=target is not None,
        is_regression=(target is not None and target.exact) or protocols.frame_of(problem) is not None,
        can_guide=target is not None and can_guide(sets[0]),
        is_discrete=any(map(_is_discrete, sets)) or ("hits" in columns and "margin" not in columns),
        is_declared=bool(variables) or is_declared_permutation(problem),
        has_real_variables=any(isinstance(each, Real) for each in variables.values()),
    )


def _is_discrete(primitives: Primitives) -> bool:
    functions = {symbol.name for symbol in primitives.layout if symbol.opcode >= FOREIGN}
    return primitives.returns in (bool, int) or primitives.runs_in_python or (bool(functions) and functions <= _GATES)
