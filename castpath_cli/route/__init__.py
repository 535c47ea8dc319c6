"""The route: the path along which asteroids are sought.

The types of a route import their kernels late, so that reading a stored route does not load Numba. SPICE,
ERFA and SciPy are imported late too, by the formats that need them.
"""
