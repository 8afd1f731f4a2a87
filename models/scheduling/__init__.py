"""MIP and CP formulations of machine scheduling."""
