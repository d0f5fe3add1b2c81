"""The search over sets of links: one state, and the stages that work on it."""
