"""The commercial office of GridLAB-D: a zone from a few numbers, its six-mode plant, and its electric loads."""
