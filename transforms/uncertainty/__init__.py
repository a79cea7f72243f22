"""In: the arranged results. Out: u(Rw), u(bias) and U of each method and range, now and on each day with results."""
