"""The weather, the sun, and glass."""
