"""Who may: decisions, their reasons, and the reverse questions."""
