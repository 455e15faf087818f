"""From syntax trees to a graph of models, in which equal subexpressions are one node."""
