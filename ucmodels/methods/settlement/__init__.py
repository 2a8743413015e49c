"""Who earns what: the accounts at marginal or convex-hull prices, and what each plant would rather have done."""
