"""From a study file to tasks."""
