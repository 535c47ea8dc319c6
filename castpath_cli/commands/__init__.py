"""The command line: parse, call, print. No physics and no HDF5."""
