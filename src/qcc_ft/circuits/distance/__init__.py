"""The fault distance of any Stim circuit: its list of faults, and the search among them."""
