"""Fields on a mesh: where their values sit, and the files that carry them to viewers and solvers."""
