"""Free text: actions and problems from a lexicon, and categories learned from examples."""
