"""Asteroid catalogues as people have them, turned into a Population. Start at `read` and `source`.

A file passes through `unpacking` (bytes), `lines` (UTF-8 blocks), one of `formats` (cells of text), `rows`
(numbers and ids), `orbits` (elements) and `filters`. The `ledger` records what was left out on the way.
"""
