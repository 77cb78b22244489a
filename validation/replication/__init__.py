"""The simulation studies of the papers, run again with nbrank. One module a paper."""
