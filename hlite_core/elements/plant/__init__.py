"""Water loops and air handlers. Each part is a link through which one or two streams pass; see `stream`."""
