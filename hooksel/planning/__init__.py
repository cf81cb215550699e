"""Planning a study: what each design would let the default analysis say."""
