"""A scaling study: the time to a fixed gap on several numbers of ranks, against one rank."""
