"""Exact distributions of a sum of scores, behind `SubsetSum` and `SignedSum`.

`choice` picks the cheapest of three methods: `counting` (a recursion over a lattice of sums),
`halves` (meet in the middle, for any real scores) and `inverted` (tilted Fourier inversion).
Where an inversion would be slow or inaccurate, `conditioning` and `sparse` stand in for it.
"""
