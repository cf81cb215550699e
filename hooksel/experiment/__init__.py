"""The experiment's other tests: catch rates, lengths, ages and species by gear."""
