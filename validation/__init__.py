"""The evidence for nbrank's numbers: comparisons with R, replications and benchmarks."""
