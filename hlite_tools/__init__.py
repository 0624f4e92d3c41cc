"""What people run: the command line and the tools behind it."""
