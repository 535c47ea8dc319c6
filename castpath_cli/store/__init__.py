"""Artefacts: the only place that knows HDF5."""
