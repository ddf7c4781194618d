"""From standard normal coordinates to realisations: latent factors, marginals and conditioning."""
