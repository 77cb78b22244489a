"""Null distributions: scores in, distribution out."""
