"""From tasks to counts."""
