import pytest

from pymoo_mogp._files import write_atomically


def test_a_failed_write_names_the_users_file(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"model\.json'$"):
        write_atomically(tmp_path / "missing" / "model.json", b"")
