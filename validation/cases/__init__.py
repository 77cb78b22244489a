"""One module a family, each holding the calls that are compared with R."""
