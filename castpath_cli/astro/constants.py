"""Constants, with pykep's values."""

MU_SUN = 1.3271244004127942e11  # km^3/s^2
AU = 149_597_870.7  # km
DAY = 86_400.0  # s
YEAR_DAYS = 365.25
STANDARD_GRAVITY = 9.80665e-3  # km/s^2
JD_OF_MJD2000 = 2_451_544.5

PLANETS = ("mercury", "venus", "earth", "mars", "jupiter", "saturn", "uranus", "neptune")
FIRST_PLANET_EPOCH = -73_048.0  # 1800-01-01; the planets are known strictly between these two
LAST_PLANET_EPOCH = 18_263.0  # 2050-01-01

# What became of an arc. The last is for a cruise, where two points are joined only by way of the route.
SOLVED, NO_TIME, NO_PLANE, NO_ROOT, NO_ARC = range(5)
