"""One thin asset per table: it names its inputs and calls one function of a lower layer."""
