"""The checker of certificates. It takes nothing from the solver but the model as it was read."""
