"""Monte-Carlo studies: seeds, workers and checkpoints."""
