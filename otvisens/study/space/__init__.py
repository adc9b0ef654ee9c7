"""The law of a study's inputs, as a map from independent standard normal coordinates."""
