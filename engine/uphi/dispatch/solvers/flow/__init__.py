"""Problems that are a flow: nothing binds two seats but wanting the same people."""
