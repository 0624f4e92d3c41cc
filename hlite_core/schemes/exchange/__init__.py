"""Model exchange: the equations in the form that a host's own solver integrates."""
