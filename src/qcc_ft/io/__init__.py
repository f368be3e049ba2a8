"""What comes in and goes out: text, Stim's files, checks on arguments, progress, figures."""
