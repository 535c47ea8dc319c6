"""Which kind of system this is. Other modules ask here, so that a test can stand in for another."""

import sys

LINUX = sys.platform == "linux"
WINDOWS = sys.platform == "win32"
