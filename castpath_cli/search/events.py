"""The kinds of event in a tour."""

LAUNCH, FLYBY, SWINGBY, RENDEZVOUS = 0, 1, 2, 3
UNUSED = 4  # a swing-by that falls after the tour's last asteroid
