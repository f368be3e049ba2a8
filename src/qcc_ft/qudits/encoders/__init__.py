"""Online encoders for qudit codes, from Fourier, sum and multiply gates."""
