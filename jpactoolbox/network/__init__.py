"""Networks: where the links are, their path gains, and what each link asks for."""
