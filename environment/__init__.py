"""The physical world: calendar, weather, PV, demand, batteries, the feeder, and their files."""
