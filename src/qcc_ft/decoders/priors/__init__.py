"""What each shot knows: probabilities of its own, given by the user or by heralds."""
