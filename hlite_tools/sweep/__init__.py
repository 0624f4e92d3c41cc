"""Run one model over many values of its parameters and many weather files."""
