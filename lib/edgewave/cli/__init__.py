"""The command line: parameters, help, inputs and outputs of a filter."""
