"""What a policy means: the checked model, the directory, U_φ and proofs. Internal: the public API is `uphi`."""
