"""Controls: records that set a signal from nodes, links and other signals."""
