"""Celestial mechanics. No files, no printing.

Everything is heliocentric, ecliptic J2000, in km and km/s. Epochs are TDB days since
2000-01-01T00:00 (MJD2000). A name carries its unit where it differs from these.
"""
