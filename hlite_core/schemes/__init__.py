"""Ways to step a network's equations. Each turns them into the kernels and routines of a program."""
