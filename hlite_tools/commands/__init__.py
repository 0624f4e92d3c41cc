"""One module for each command. Each has `add_arguments(parser)` and `main(arguments)`; its docstring is its help."""
