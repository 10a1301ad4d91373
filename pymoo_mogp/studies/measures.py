"""The indicators that a study can report."""

from typing import NamedTuple


class Measure(NamedTuple):
    title: str
    better: int  # 1 when higher is better, -1 when lower is, 0 when neither or when it depends on the problem


MEASURES = {
    "hv": Measure("Hypervolume", 1),
    "igd+": Measure("IGD+", -1),
    "norm": Measure("Norm", 0),
    "ms": Measure("Maximum spread", 1),
    "dci": Measure("DCI", 1),
    "front_size": Measure("First-front size", 0),
    "seconds": Measure("Seconds", -1),
}
