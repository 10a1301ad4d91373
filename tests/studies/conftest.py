import sys
import textwrap

import pytest

USERS_PROBLEM = """
import os, pathlib, time
import numpy as np
from pymoo.core.problem import Problem

SHIFT = 1.0

class Bowls(Problem):
    "With a gate, each evaluation leaves its process id there and waits until the gate opens."
    def __init__(self, gate=None, free_seeds=0):
        super().__init__(n_var=2, n_obj=2, xl=-2, xu=2, vtype=float, requires_kwargs=True)
        self.gate, self.free_seeds = gate, free_seeds

    def _evaluate(self, X, out, algorithm=None, **kwargs):
        if self.gate and algorithm.seed > self.free_seeds:
            pathlib.Path(self.gate, f"{os.getpid()}.pid").touch()
            while not pathlib.Path(self.gate, "open").exists():
                time.sleep(0.02)
        out["F"] = np.column_stack([(X**2).sum(axis=1), ((X - SHIFT) ** 2).sum(axis=1)])
"""


@pytest.fixture
def study_file(tmp_path):
    """Writes a study beside the module `bowls`, in a folder that no worker has on its path."""
    folder = tmp_path / "study"
    folder.mkdir()
    (folder / "bowls.py").write_text(USERS_PROBLEM)

    def write(text):
        (folder / "study.toml").write_text(textwrap.dedent(text), encoding="utf-8")
        return folder / "study.toml"

    yield write
    sys.modules.pop("bowls", None)
