"""Optuna's samplers with their defaults, asked for a batch at a time. Each knows the constraints and what is out."""

import numpy as np


def optuna_values(problem, sampler, seed, budget, batch):
    """The objectives of all feasible trials. "GP" needs PyTorch."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    samplers = {"TPE": optuna.samplers.TPESampler, "GP": optuna.samplers.GPSampler}
    settings = {"deterministic_objective": True} if sampler == "GP" else {}
    study = optuna.create_study(
        directions=["minimize"] * problem.n_obj, sampler=samplers[sampler](seed=seed, **settings)
    )
    space = {
        f"x{index}": optuna.distributions.FloatDistribution(*bounds)
        for index, bounds in enumerate(zip(*problem.bounds(), strict=True))
    }
    feasible = []
    for done in range(0, budget, batch):
        trials = [study.ask(space) for _ in range(min(batch, budget - done))]
        X = np.array([[trial.params[name] for name in space] for trial in trials])
        for trial, f, g in zip(trials, *problem.evaluate(X, return_values_of=["F", "G"]), strict=True):
            if not np.isfinite([*f, *g]).all():
                study.tell(trial, state=optuna.trial.TrialState.FAIL)
                continue
            for index, value in enumerate(g):
                trial.set_constraint(f"g{index}", float(value))
            study.tell(trial, f.tolist())
            feasible += [f.tolist()] * bool((g <= 0).all())
    return feasible
