"""Finding plugins by name. pluggy does the discovery, and no hook runs during a run."""
