"""What every layer stands on: budgets, search progress, the registry, errors and kernels."""
