"""Power controllers: strategies for step 3 of the paper's Algorithm 1."""
