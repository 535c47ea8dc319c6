"""pykep has wheels only for Linux. Tests that compare with it skip elsewhere."""

from importlib.util import find_spec

import pytest

needs_pykep = pytest.mark.skipif(not find_spec("pykep"), reason="needs pykep, which is not installed")

ENGINES = [pytest.param("pykep", marks=needs_pykep), "numpy"]  # of verify
