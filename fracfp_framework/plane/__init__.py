"""Two state variables: the rule on a tensor grid, and the nodes of both its axes."""
