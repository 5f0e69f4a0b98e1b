from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    # Gzip and zip files hold the time of writing, and parallel workers must agree on tests' names.
    return argname if isinstance(val, bytes) else None


@pytest.fixture
def areas():
    """Published tables that the project may not contain. Tests on them skip without the folder."""
    folder = Path(__file__).parents[2] / "shared" / "samples" / "areas"
    if not folder.is_dir():
        pytest.skip("The sample tables are not beside the checkout.")
    return folder
