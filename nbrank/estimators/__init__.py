"""Ranks, order statistics and other quantities that several families of tests estimate."""
