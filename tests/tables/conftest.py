import pytest

from pymoo_mogp.tables.reading import read_table
from pymoo_mogp.tables.training_set import training_set


@pytest.fixture
def fit(tmp_path):
    """What `mogp fit` would search on."""

    def read(content, target="y", text=(), classify=False, group=None, sigma=None, weights=None, ignore=(), **options):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        table = read_table(tmp_path / "table", known_name=target, label_columns=text, **options)
        roles = {"group": group, "sigma": sigma, "weights": weights, "ignore": ignore}
        return training_set(table, target, as_text=text, classify=classify, **roles)

    return read
