"""Many small networks in one call: drawn, solved and evaluated as arrays."""
