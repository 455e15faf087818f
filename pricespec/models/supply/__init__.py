"""The price as a curve over one index of demand and supply, and what is learned around that."""
