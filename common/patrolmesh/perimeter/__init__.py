"""A fence line: spans, the rules that share it, and its sweep."""
