"""Channel models, and samples of the channel."""
