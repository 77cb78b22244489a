"""Numba loops: arrays in, arrays out. Import these inside the function that needs them."""
