from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    # Gzip and zip files hold the time of writing, and parallel workers must agree on tests' names.
    return argname if isinstance(val, bytes) else None
