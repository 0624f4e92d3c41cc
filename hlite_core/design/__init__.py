"""Models for control design: small linear ones, and the nonlinear equations as a CasADi function."""
