"""The functional boxplot by highest density regions."""
