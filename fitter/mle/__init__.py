"""Maximum likelihood: the likelihood, its search, and why a maximum may not exist."""
