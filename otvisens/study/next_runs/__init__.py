"""Which runs to make next, and how the study knows them when they come back."""
