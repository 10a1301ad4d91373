"""`mogp spiral`."""

from typing import Annotated

import typer

from pymoo_mogp.cli import run_options as shared
from pymoo_mogp.cli.errors import plain_errors
from pymoo_mogp.cli.running import run_new


def spiral(
    context: typer.Context,
    seed: shared.Seed = 1,
    generations: shared.Generations = shared.DEFAULT_GENERATIONS,
    pop_size: shared.PopSize = 100,
    out: shared.Out = None,
    overwrite: shared.Overwrite = False,
    recommended: shared.Recommended = False,
    variation: Annotated[
        str | None, typer.Option(metavar="ps|co+mu", help="Partial sampling, or crossover and mutation.  [default: ps]")
    ] = None,
    ranking: Annotated[
        str | None, typer.Option(metavar="sd|cd|sd+cd", help="Rank by structural or crowding distance.  [default: sd]")
    ] = None,
    objectives: Annotated[
        int | None, typer.Option(metavar="2|3", help="2 leaves out h3, the mean structural distance.  [default: 3]")
    ] = None,
    p_met: Annotated[
        float | None, typer.Option(metavar="P", help="The chance of a random metastasis.  [default: 0.5]")
    ] = None,
    p_t: Annotated[
        str | None, typer.Option(metavar="adaptive|mean-size|P", help="How fragments end.  [default: adaptive]")
    ] = None,
    distance: Annotated[
        str | None, typer.Option(metavar="sd|sd-by-value", help="By value, unequal constants differ.  [default: sd]")
    ] = None,
    max_size: Annotated[int, typer.Option(metavar="N", help="The most nodes in a tree.")] = 200,
    checkpoint_seconds: shared.CheckpointSeconds = None,
    checkpoint_generations: shared.CheckpointGenerations = None,
) -> None:
    """Evolve formulas that tell two spirals apart, with MOGP."""
    with plain_errors():
        import pymoo_mogp

        problem = pymoo_mogp.Spiral(max_size=max_size)
        variant = shared.given(variation=variation, ranking=ranking, p_met=p_met, p_t=_number(p_t), distance=distance)
        if recommended:
            shared.refuse_beside("--recommended", variant | shared.given(objectives=objectives))
            algorithm = pymoo_mogp.recommended(problem, pop_size)
        else:
            algorithm = pymoo_mogp.MOGP(pop_size, n_objectives=objectives, **variant)
        run_new(context, problem, algorithm)


def _number(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text
