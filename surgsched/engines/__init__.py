"""The distribution of every start and end for one order: by sums, on a lattice, or from sampled days."""
