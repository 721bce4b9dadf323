"""Ways to take f from one saved time to the next, which transports choose from."""
