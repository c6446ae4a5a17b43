"""The rules, as pure functions: tariffs, bills, netting, loss allocation, clearing, rates."""
