"""Any input as checked blocks of rows. `opening` decides what kind of input it is."""
