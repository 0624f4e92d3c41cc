"""Dealings with the computer: writing files whole, pausing the collector, and telling of progress."""
