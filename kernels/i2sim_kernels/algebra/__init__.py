"""Linear algebra on grids: small matrices, one for each replication of a batch."""
