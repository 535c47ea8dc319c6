"""Settings, and the budget that follows from them."""
