"""The one evaluator, and the ways to put an order, or many, before it."""
