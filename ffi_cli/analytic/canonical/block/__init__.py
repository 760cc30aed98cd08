"""The steps by which `diagonal.py` brings one block on the diagonal to ε-form."""
