"""Looking for codes: trials make lifted products, and a study simulates the best of them."""
