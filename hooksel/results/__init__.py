"""What fitting returns: frozen results, with methods that predict, resample and show them."""
