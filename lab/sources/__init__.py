"""In: the places that exports come from. Out: the files in the inbox, each with its hash."""
