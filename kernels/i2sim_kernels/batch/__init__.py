"""The language of the kernels: a batch of replications as one value, and how it is compiled."""
