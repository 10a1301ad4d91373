"""The recommended recipe with one part taken out, and a subset schedule that learns."""

import numpy as np

import pymoo_mogp as mogp
from pymoo_mogp.indicators import Hypervolume
from pymoo_mogp.survival import hypervolume


class AlwaysFromIdeal(mogp.HypervolumeSurvival):
    def _has_corners(self, cosines):
        return True


class AlwaysFromReference(mogp.HypervolumeSurvival):
    def _has_corners(self, cosines):
        return False


class UnprotectedCorners(mogp.HypervolumeSurvival):
    def _corners(self, box, cosines):
        return np.zeros(0, int)


class NoOrigin(mogp.HypervolumeSurvival):
    def _reference(self, box):
        return hypervolume._REFERENCE_WITHOUT_CORNERS


class BoxWithOutliers(mogp.HypervolumeSurvival):
    def _contributions(self, box, n_keep, n_rays):
        extent = box.points.max(axis=0)
        whole = type(box)(box.points / extent, box.origin / extent, np.ones_like(box.is_proper))
        return super()._contributions(whole, n_keep, n_rays)


def without(problem, pop_size, part):
    """On a knapsack it has the rivals' repair, unless the part belongs to its own."""
    if part == "depth":
        algorithm = mogp.recommended(problem, pop_size)
        algorithm.mating.max_depth = 0.0
        return algorithm
    name, stand_in = {
        "hypervolume survival": ("survival", mogp.PartialDominanceSurvival()),
        "rays from the reference": ("survival", AlwaysFromIdeal()),
        "rays from the ideal": ("survival", AlwaysFromReference()),
        "corners": ("survival", UnprotectedCorners()),
        "reference at 0": ("survival", NoOrigin()),
        "outlier filter": ("survival", BoxWithOutliers()),
        "near mates": ("selection", mogp.Tournament()),
        "uniform crossover": ("crossover", mogp.BitCrossover("two-point")),
        "swaps": ("mutation", mogp.BitFlip()),
    }[part]
    repair = mogp.GreedyRepair() if hasattr(problem, "repair") else None
    return mogp.recommended(problem, pop_size, repair, **{name: stand_in})


class LearnedSubsetSize(mogp.PartialDominanceSurvival):
    """A bandit over subset sizes. A size's reward is the growth of the archive's hypervolume, measured from 0."""

    def __init__(self):
        super().__init__(self._next_size, interval=20)
        self.rewards, self.log_volume = {}, None

    def _next_size(self, progress, n_obj, random_state):
        if self.archive is not None:
            log_volume = np.log(Hypervolume(np.zeros(n_obj), exact=False, n_samples=2**11)(self.archive["F"]))
            if self.log_volume is not None:
                size, reward = len(self.subset), log_volume - self.log_volume
                # Gains shrink as the run goes on, so old rewards fade.
                self.rewards = {each: 0.9 * value for each, value in self.rewards.items()}
                self.rewards[size] = (self.rewards.get(size, reward) + reward) / 2
            self.log_volume = log_volume
        untried = [size for size in range(2, n_obj + 1) if size not in self.rewards]
        if untried or random_state.random() < 0.1:
            return int(random_state.choice(untried or list(self.rewards)))
        return max(self.rewards, key=self.rewards.get)


def learned_schedule(pop_size):
    return mogp.PPDNSGA2(pop_size, survival=LearnedSubsetSize())
