"""Recompute tours from the source's elements with an independent engine, and compare.

Nothing here may import a kernel of ours, or Numba: a fault shared with the search would go unseen.
"""

from castpath_cli.analysis.verify.verdict import Verdict, verify_tours

__all__ = ["Verdict", "verify_tours"]
