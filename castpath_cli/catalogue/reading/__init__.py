"""Asteroid catalogues as people have them, turned into a Population. Start at `read` and `source`.

A file passes through `unpacking` (bytes), one of `formats` (a Sheet of cells), `columns` (what each is),
`rows` (numbers and ids), `orbits` (elements), `trust` and `filters`. The `ledger` records what was left out.
"""
