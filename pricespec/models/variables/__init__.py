"""Variables, which are the inputs of models, and the two other things that are written as variables.

A variable, from its text to a model's input:

- `resolve` turns a syntax tree into a `Variable`, whose classes are in `kinds`.
- `defaults` chooses the variables of a spec that lists none.
- `availability` says whether a variable would have been known at the origin.
- `categories` turns a column of words into 0/1 variables.
- `sample` evaluates variables into a design matrix.

A derived column, which is a formula that the spec gives a name:

- `deriving` checks the formulas and adds their columns to a market, once for a run.
- `derived_column` is such a column, worked out afresh at each origin.

A what-if, which changes a column for one forecast:

- `what_if` reads its text and computes the new values.
- `changed_column` shows a model those values in place of the column's own.
"""
