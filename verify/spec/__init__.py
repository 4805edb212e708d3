"""Claims, questions, scopes and results. All are values, with no search and no prose."""
