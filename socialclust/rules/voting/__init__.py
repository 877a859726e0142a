"""Classical rules on ballots."""
