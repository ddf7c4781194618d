"""The steps of `expand` that every decomposer shares."""
