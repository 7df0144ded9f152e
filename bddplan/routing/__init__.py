"""Tasks in which carriers bring travellers to their goals: bounds by counts, and plans."""
