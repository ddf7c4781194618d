"""Domains: a chart that covers the part, and a quadrature of the part itself."""
