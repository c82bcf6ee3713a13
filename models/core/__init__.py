"""What every model family shares: scenarios, forcing, rate curves, tables and processes."""
