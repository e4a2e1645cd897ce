"""What a model is: trends, deterministic terms, option names and argument checks."""
