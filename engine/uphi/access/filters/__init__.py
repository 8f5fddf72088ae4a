"""From a policy to the rows of a database: `residual` says what is left to ask, and `sql/` asks it."""
