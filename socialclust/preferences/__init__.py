"""What a rule may see: rankings, ballots and counted distance questions."""
