"""A building in EnergyPlus and in its imported deck, side by side."""
