"""How counts are stored: sinter's statistics files, and what their rows mean."""
