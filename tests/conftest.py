import gc
import os

from hypothesis import settings
from hypothesis.internal.conjecture import providers

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

# Hypothesis also draws the constants of whatever modules are loaded, so that the same seed would
# give other examples after any edit, or in another order of tests.
providers._get_local_constants = lambda: providers._local_constants

# The workers already fill every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    # The collector would otherwise walk all imported libraries and tests again and again.
    gc.freeze()
    gc.set_threshold(50_000)
