"""A sweep's plan, its jobs and their merged Dataset."""
