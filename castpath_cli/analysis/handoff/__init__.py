"""One tour as an ephemeris for other programs: a CCSDS OEM or a SPICE SPK, with a segment for each arc."""

from castpath_cli.analysis.handoff.oem import write_oem
from castpath_cli.analysis.handoff.spk import write_spk

__all__ = ["write_oem", "write_spk"]
