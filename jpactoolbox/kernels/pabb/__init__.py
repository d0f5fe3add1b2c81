"""The paper's projected alternating Barzilai-Borwein method (PABB)."""
