import moocore
import numpy as np
import pytest
from pymoo.core.indicator import Indicator

from pymoo_mogp.indicators import DCI, Hypervolume, MaximumSpread, Norm

SETS = [
    [(0.5, 6.5), (1.3, 4.5), (2.5, 2.8), (4.2, 2.3), (5.5, 1.3), (7.3, 0.4)],
    [(0.2, 7.5), (0.7, 6.2), (4.7, 1.7), (6.5, 0.7), (7.7, 0.2)],
    [(1.5, 4.2), (1.8, 3.5), (3.2, 2.6), (3.7, 2.5), (4.4, 2.1)],
]


@pytest.mark.parametrize("sign", [1, -1])
def test_norm_and_spread_give_the_check_values(sign):
    F = sign * np.array([[3, 4], [6, 8]])
    assert (Norm()(F), MaximumSpread().do(F)) == (7.5, 5.0)


def test_huge_values_do_not_overflow():
    assert Norm()([[3e200, 4e200]]) == pytest.approx(5e200)


def test_dci_gives_the_check_values():
    dci = DCI(SETS, div=8, bounds=[(0, 0), (8, 8)])
    assert [dci(points) for points in SETS] == pytest.approx([28 / 33, 20 / 33, 17 / 33])


def test_the_dci_grid_ends_half_a_box_past_the_nadir_and_ignores_points_outside():
    dci = DCI([[(0, 4), (4, 0)], [(9, 9)]], div=4)
    assert dci.upper.tolist() == [4.5, 4.5]
    assert dci([(9, 9)]) == 0


def test_dci_of_a_single_point():
    assert DCI([[(1, 1)]])([(1, 1)]) == 1


@pytest.mark.parametrize("indicator", [Norm(), MaximumSpread(), DCI(SETS), Hypervolume([9, 9])])
def test_indicators_score_nothing_as_zero_and_refuse_nan(indicator):
    assert isinstance(indicator, Indicator)
    assert indicator(np.empty((0, 2))) == indicator(None) == 0
    with pytest.raises(ValueError, match="NaN"):
        indicator([[1, np.nan]])


def test_a_wrong_number_of_objectives_is_refused():
    with pytest.raises(ValueError, match="2 objectives, not 3"):
        Hypervolume([1, 1])([[0, 0, 0]])


def test_hypervolume_ignores_points_past_the_reference():
    assert Hypervolume([0, 0])([[-1, -2], [-2, -1], [-9, 1]]) == 3


def test_the_estimate_is_marked_repeatable_and_close_on_unlike_scales():
    F = np.abs(np.random.default_rng(1).normal(size=(40, 8)))
    F = -F / np.linalg.norm(F, axis=1, keepdims=True) * 10.0 ** np.arange(8)
    hypervolume = Hypervolume(np.zeros(8))
    assert not hypervolume.is_exact(F)
    assert hypervolume.is_exact(F[:10])
    assert hypervolume(F) == hypervolume(F) == pytest.approx(moocore.hypervolume(F, ref=np.zeros(8)), rel=0.01)


def test_an_estimate_names_its_method_since_moocores_default_varies(monkeypatch):
    monkeypatch.setattr(moocore, "hv_approx", lambda *_, method, **__: {"Rphi-FWE+": 1.0}[method])
    assert Hypervolume([0, 0], exact=False)([[-2, -3]]) == 6
