"""What does one more facility buy, and does the network hold under stress? Scenarios, sweeps and baselines."""
