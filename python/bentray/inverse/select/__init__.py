"""The rival models of a survey, their weights, and the choice among them."""
