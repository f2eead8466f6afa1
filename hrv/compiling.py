"""Whether loops can be compiled. Numba is optional, since its compiler is a large install."""

from functools import cache
from importlib import import_module


@cache
def numba_loads() -> bool:
    """False where Numba is absent, or refuses the NumPy that is installed."""
    try:
        import_module("numba")
    except (ImportError, OSError):
        return False
    return True
